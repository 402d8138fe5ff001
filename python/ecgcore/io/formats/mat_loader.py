"""A script that sends a MATLAB 5 file's variables, pickled, to standard output.

SciPy's compiled reader crashes on some damaged files, so it runs in a process of its own.
The arguments are the file and the most values to accept; past that, their number is sent instead.
"""

import math
import pickle
import sys

if __name__ == "__main__":
    from scipy.io import matlab

    path, limit = sys.argv[1], float(sys.argv[2])
    size = sum(math.prod(map(int, shape)) for _, shape, _ in matlab.whosmat(path))
    answer = size if size > limit else matlab.loadmat(path, simplify_cells=True)
    pickle.dump(answer, sys.stdout.buffer, protocol=5)
