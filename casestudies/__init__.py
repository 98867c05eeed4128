"""All the content: a package for each paper, and `tutorials` for the lessons that have none."""

from casestudies import _released  # noqa: F401

CASES = ("boiler", "startup", "fluidized_bed", "calorimeter", "esp")  # in teaching order

# The other lessons with exercises: the name of a package in `tutorials` → its notebook.
TUTORIALS = {
    "start_here": "00_start_here.ipynb",
    "frequency": "00a_primer_frequency.ipynb",
    "sampling": "03a_primer_sampling.ipynb",
    "least_squares": "03b_primer_least_squares.ipynb",
    "modelling": "04a_primer_modelling.ipynb",
    "five_methods": "06_one_plant_five_methods.ipynb",
    "own_loop": "07_your_own_loop.ipynb",
    "commissioning": "08_commission_a_loop.ipynb",
    "several_loops": "09_more_than_one_loop.ipynb",
    "predictive": "10_predictive_control.ipynb",
}
