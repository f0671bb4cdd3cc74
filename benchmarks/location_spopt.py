"""The peer for `location.py`, run by a Python that has spopt and highspy.

Takes a `.npy` matrix of costs and a number of medians. Prints the cost of the optimum, and the
seconds and processor seconds that building and solving the model took.
"""

import sys
import time

import numpy as np
import pulp
from spopt.locate import PMedian

if __name__ == "__main__":
    cost, medians = np.load(sys.argv[1]), int(sys.argv[2])
    wall, processor = time.perf_counter(), time.process_time()
    model = PMedian.from_cost_matrix(cost, np.ones(len(cost)), p_facilities=medians)
    model.solve(pulp.HiGHS(msg=False), results=False)
    seconds = time.perf_counter() - wall, time.process_time() - processor
    print(model.problem.objective.value(), *seconds)
