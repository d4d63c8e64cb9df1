"""Results for particular families of queues."""

from gwqueue_sym.numeric.networks.dependence import autocovariance, diagnose
from gwqueue_sym.numeric.networks.network import Network
from gwqueue_sym.numeric.networks.rare import wait_autocovariances
from gwqueue_sym.numeric.networks.runs import HeavyTailWarning
from gwqueue_sym.queues.arrivals import Arrivals, dar1, galton_watson, independent, trains
from gwqueue_sym.queues.explicit import explicit_solution
from gwqueue_sym.queues.fitting import estimate, fit_parameters, fitting_quadratic
from gwqueue_sym.queues.galton_watson_matrices import matrix_formula
from gwqueue_sym.queues.gi_geo_1 import gi_geo_1, interarrival_pgf, on_off
from gwqueue_sym.queues.limit import heavy_traffic
from gwqueue_sym.queues.poles import tail
from gwqueue_sym.queues.waiting import waiting_covariance_sum
from gwqueue_sym.queues.zero_regenerative import mean_queue_content

__all__ = [
    "Arrivals",
    "HeavyTailWarning",
    "Network",
    "autocovariance",
    "dar1",
    "diagnose",
    "estimate",
    "explicit_solution",
    "fit_parameters",
    "fitting_quadratic",
    "galton_watson",
    "gi_geo_1",
    "heavy_traffic",
    "independent",
    "interarrival_pgf",
    "matrix_formula",
    "mean_queue_content",
    "on_off",
    "tail",
    "trains",
    "wait_autocovariances",
    "waiting_covariance_sum",
]
