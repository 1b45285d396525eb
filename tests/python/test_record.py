"""Released/python.txt stands for users' scripts. Lines and keywords may be added to it, and never taken away."""
import inspect
import unittest

import deepcv
from common import ROOT

RELEASED = ROOT / "tests/DeepCV.Cli.Tests/Released"


def parameters(function):
    """Those by position in order, then the keywords. One that may be left out ends in =."""
    own = [parameter for parameter in inspect.signature(function).parameters.values() if parameter.name != "self"]
    names = {parameter: str(parameter.replace(annotation=parameter.empty)).partition("=")[:2] for parameter in own}
    keywords = sorted("".join(names[parameter]) for parameter in own if parameter.kind == parameter.KEYWORD_ONLY)
    placed = ["".join(names[parameter]) for parameter in own if parameter.kind != parameter.KEYWORD_ONLY]
    return ", ".join(placed + ["*"] * bool(keywords) + keywords)


def surface():
    for name in sorted(deepcv.__all__):
        member = getattr(deepcv, name)
        if inspect.isfunction(member):
            yield f"{name}({parameters(member)})"
            continue
        bases = [base for base in member.__mro__ if not base.__name__.startswith("_")]
        yield f"class {name}: {', '.join(base.__name__ for base in bases[1:])}"
        yield from (f"{name}.{field}" for base in member.__mro__ for field in vars(base).get("__annotations__", {}))
        for method, function in inspect.getmembers(member, inspect.isfunction):
            if not method.startswith("_"):
                yield f"{name}.{method}({parameters(function)})"


class Record(unittest.TestCase):
    maxDiff = None

    def test_the_names_are_those_on_record(self):
        self.assertEqual((RELEASED / "python.txt").read_text().splitlines(), list(surface()))
        self.assertEqual(sorted(deepcv.__all__), sorted(name for name in vars(deepcv) if not name.startswith("_")))

    def test_every_flag_is_a_keyword(self):
        lines = {line.split()[0]: line.split() for line in (RELEASED / "flags.txt").read_text().splitlines()}
        self.assertEqual({"project", "simulate", "info", "completion"}, set(lines) - set(deepcv.__all__))
        for command in set(lines) & set(deepcv.__all__):
            flags = {word[2:].replace("-", "_") for word in lines[command] if word.startswith("--")}
            flags -= {"out", "force"} if command == "featurize" else set()
            keywords = set(inspect.signature(getattr(deepcv, command)).parameters)
            operands = {"data" if word == "files" else word for word in lines[command][1:] if not word.startswith("--")}
            self.assertEqual(flags | operands | {"config", "quiet"}, keywords, command)
