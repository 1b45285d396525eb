"""Compare cv.onnx with DeepCV on a frame of the training data."""
import json
from pathlib import Path

import numpy as np
import onnxruntime

folder = Path(__file__).parent
reference = json.loads((folder / "reference.json").read_text())
session = onnxruntime.InferenceSession(str(folder / "cv.onnx"), providers=["CPUExecutionProvider"])
found = session.run(["cvs"], {"features": np.array([reference["features"]], dtype=np.float32)})[0][0]
print("expected", reference["values"], "found", found.tolist())
passed = np.allclose(found, reference["values"], rtol=1e-4, atol=1e-4)
print("OK" if passed else "MISMATCH")
raise SystemExit(not passed)
