"""Builds the wheel: the package, and in it the self-contained tool. It needs the .NET SDK, and nothing from a package index of Python's."""
from __future__ import annotations

import base64
import csv
import hashlib
import io
import platform
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from xml.etree import ElementTree

PACKAGE = Path(__file__).resolve().parent / "deepcv"
ROOT = PACKAGE.parents[2]
VERSION = ElementTree.parse(ROOT / "Directory.Build.props").findtext("PropertyGroup/Version")
DIST_INFO = f"deepcv-{VERSION}.dist-info"

# .NET's name and the wheel's tag. Not manylinux: one such tag cannot say that libtorch needs a newer glibc than the rest.
PLATFORMS = {
    ("linux", "x86_64"): ("linux-x64", "linux_x86_64"),
    ("linux", "aarch64"): ("linux-arm64", "linux_aarch64"),
    ("darwin", "arm64"): ("osx-arm64", "macosx_15_0_arm64"),
    ("darwin", "x86_64"): ("osx-x64", "macosx_14_0_x86_64"),
    ("win32", "AMD64"): ("win-x64", "win_amd64"),
    ("win32", "ARM64"): ("win-arm64", "win_arm64"),
}


class UnsupportedOperation(Exception):
    """By this name, a front end knows to build the wheel directly."""


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise UnsupportedOperation("DeepCV's source is its repository. Build a wheel from that.")


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: object = None) -> str:
    folder = Path(metadata_directory, DIST_INFO)
    folder.mkdir()
    for name, text in metadata().items():
        (folder / name).write_text(text, encoding="utf-8")
    return DIST_INFO


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    runtime, tag = this_platform()
    name = f"deepcv-{VERSION}-py3-none-{tag}.whl"
    with tempfile.TemporaryDirectory() as scratch:
        content = Path(scratch, "content")
        shutil.copytree(PACKAGE, content / "deepcv", ignore=shutil.ignore_patterns("__pycache__"))
        publish_tool(runtime, content / "deepcv" / "tool", Path(scratch, "build"))
        prepare_metadata_for_build_wheel(str(content))
        pack(content, Path(wheel_directory, name))
    return name


def this_platform() -> tuple[str, str]:
    if (sys.platform, platform.machine()) not in PLATFORMS:
        raise SystemExit(f"DeepCV cannot be built for {sys.platform} on {platform.machine()}.")
    return PLATFORMS[sys.platform, platform.machine()]


def metadata() -> dict[str, str]:
    return {
        "METADATA": (
            f"Metadata-Version: 2.1\nName: deepcv\nVersion: {VERSION}\n"
            "Summary: Learns slow collective variables from molecular-dynamics trajectories, and exports them for biasing.\n"
            "Author: The DeepCV contributors\nLicense: MIT\nRequires-Python: >=3.9\nRequires-Dist: numpy>=1.21\n"
            f"Description-Content-Type: text/markdown\n\n{(ROOT / 'README.md').read_text(encoding='utf-8')}"
        ),
        "WHEEL": f"Wheel-Version: 1.0\nGenerator: deepcv\nRoot-Is-Purelib: false\nTag: py3-none-{this_platform()[1]}\n",
        "entry_points.txt": "[console_scripts]\ndeepcv = deepcv.__main__:main\n",
        "LICENSE": (ROOT / "LICENSE").read_text(encoding="utf-8"),
    }


def publish_tool(runtime: str, folder: Path, build: Path) -> None:
    if shutil.which("dotnet") is None:
        raise SystemExit("Building DeepCV needs the .NET 10 SDK, and there is no dotnet on the PATH. A wheel that was built needs none.")
    call = [
        "dotnet", "publish", "src/DeepCV.Cli", "--self-contained", "--runtime", runtime, "--output", str(folder),
        "--artifacts-path", str(build), "--disable-build-servers", "-p:RunAnalyzers=false",
    ]
    if subprocess.run(call, cwd=ROOT).returncode != 0:
        raise SystemExit("The tool could not be built. The reason is above.")


def pack(content: Path, wheel: Path) -> None:
    record = io.StringIO()
    rows = csv.writer(record, lineterminator="\n")
    files = sorted((path for path in content.rglob("*") if path.is_file()), key=lambda path: (DIST_INFO in path.parts, path))
    with zipfile.ZipFile(wheel, "w", zipfile.ZIP_DEFLATED, compresslevel=3, strict_timestamps=False) as archive:
        for path in files:
            name = path.relative_to(content).as_posix()
            archive.write(path, name)
            digest = base64.urlsafe_b64encode(hashlib.sha256(path.read_bytes()).digest()).rstrip(b"=").decode()
            rows.writerow([name, f"sha256={digest}", path.stat().st_size])
        rows.writerow([f"{DIST_INFO}/RECORD", "", ""])
        archive.writestr(f"{DIST_INFO}/RECORD", record.getvalue())
