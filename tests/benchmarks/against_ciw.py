"""A tandem of four Pareto stations at the load 0.8, on one core, beside Ciw; and the memory of a long run.

usage: python tests/benchmarks/against_ciw.py
"""

import random
import resource
import time

import numpy as np

from gwqueue_sym import queues

INDEX, SCALE, STATIONS = 3.5, 5 / 7, 4


def ours(customers):
    run = queues.Network("exponential(0.8)", [f"pareto({INDEX}, 5/7)"] * STATIONS).run(customers)
    return sum(waits.mean() for waits in run.waits)


def theirs(customers):
    import ciw

    class Pareto(ciw.dists.Distribution):
        def sample(self, t=None, ind=None):
            return SCALE * random.paretovariate(INDEX)

    ciw.seed(0)
    simulation = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(0.8), *[None] * (STATIONS - 1)],
            service_distributions=[Pareto() for _ in range(STATIONS)],
            routing=np.eye(STATIONS, k=1).tolist(),
            number_of_servers=[1] * STATIONS,
        )
    )
    simulation.simulate_until_max_customers(customers)
    return sum(record.waiting_time for record in simulation.get_all_records()) / customers


def rate(simulate, customers):
    simulate(100)  # imports and compiles
    start = time.perf_counter()
    wait = simulate(customers)
    speed = customers / (time.perf_counter() - start)
    print(f"{simulate.__name__}: {speed:,.0f} customers a second, and a mean total wait of {wait:.2f}")
    return speed


if __name__ == "__main__":
    fast = rate(ours, 10**7)
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")
    print(f"ratio: {fast / rate(theirs, 10**5):.0f}")
