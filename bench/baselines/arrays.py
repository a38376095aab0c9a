"""NumPy's side of the group `tables`, in one process. Prints one JSON line.

    python3 arrays.py FOLDER writeArray LENGTH
    python3 arrays.py FOLDER readArray LENGTH     reads and checks what the first has written
"""
import json
import os
import sys
import time

import numpy

folder, name, length = sys.argv[1], sys.argv[2], int(sys.argv[3])
path = os.path.join(folder, "numpy.npy")
data = numpy.arange(length, dtype="f8")

start = time.perf_counter()
if name == "writeArray":
    with open(path, "wb") as file:
        numpy.save(file, data)
        # writeArray waits for the disk too.
        file.flush()
        os.fsync(file.fileno())
else:
    loaded = numpy.load(path)
elapsed = time.perf_counter() - start

if name == "readArray":
    assert numpy.array_equal(loaded, data)
    os.remove(path)
print(json.dumps({f"table_{name}_per_s": length / elapsed}))
