"""singularity in the form that its scorer takes.

python tests/corpus/singularities/score.py DIR --method tests.benchmarks.singularities:method
"""

import warnings

import selfsim as ss


def method(coefficients):
    with warnings.catch_warnings(action="ignore"):
        p = ss.singularity(coefficients)
    return p.location, p.location_error, -p.exponent, p.exponent_error
