import pytest
from sympy import Rational as R

import selfsim as ss


def test_a_possible_change_of_branch_warns():
    with pytest.warns(ss.SelfsimWarning, match="nearly cross"):
        ss.algebraic([R(1, k * k) for k in range(1, 22)])
