"""Compare the TorchScript modules with DeepCV on a frame of the training data."""
import json
from pathlib import Path

import torch

folder = Path(__file__).parent
reference = json.loads((folder / "reference.json").read_text())


def tensor(key: str) -> torch.Tensor:
    return torch.tensor(reference[key], dtype=torch.float64)


found = torch.jit.load(str(folder / "cv.ptc"))(tensor("features")[None])[0]
print("expected", reference["values"], "found", found.tolist())
passed = torch.allclose(found, tensor("values"), rtol=1e-6)
for cv, gradient in enumerate(tensor("gradient").reshape(len(found), -1) if (folder / "cv1.pt").exists() else []):
    positions = torch.zeros(reference["total"], 3, dtype=torch.float64)
    positions[reference["indices"]] = tensor("inputs").reshape(-1, 3)
    box = tensor("cell").reshape(3, 3) if reference["cell"] else None
    value = torch.jit.load(str(folder / f"cv{cv + 1}.pt"))(positions.requires_grad_(), box)
    value.backward()
    passed &= torch.allclose(value, found[cv], rtol=1e-6)
    passed &= torch.allclose(positions.grad[reference["indices"]].flatten(), gradient, atol=1e-6 * float(gradient.abs().max()))
print("OK" if passed else "MISMATCH")
raise SystemExit(not passed)
