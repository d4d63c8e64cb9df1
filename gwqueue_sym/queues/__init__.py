"""Results for particular families of queues."""

from gwqueue_sym.queues.arrivals import Arrivals, dar1, galton_watson, independent, trains
from gwqueue_sym.queues.galton_watson_matrices import matrix_formula
from gwqueue_sym.queues.gi_geo_1 import gi_geo_1, interarrival_pgf, on_off
from gwqueue_sym.queues.zero_regenerative import mean_queue_content

__all__ = [
    "Arrivals",
    "dar1",
    "galton_watson",
    "gi_geo_1",
    "independent",
    "interarrival_pgf",
    "matrix_formula",
    "mean_queue_content",
    "on_off",
    "trains",
]
