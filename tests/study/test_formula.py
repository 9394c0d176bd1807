import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fera.errors import StudyError
from fera.study import Formula

X, E = np.array([1.0, 4.0]), np.array([[1.0, 6.0], [2.0, 5.0], [3.0, 4.0]])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x**2", [-1, -16]),
        ("2**-x", [0.5, 0.0625]),
        ("2**3**2", [512, 512]),
        ("n**-1", [0.5, 0.5]),
        ("cos(pi) + log(exp(x)) + sqrt(abs(-x))", [1, 5]),
        ("E[1] + E[3]", [4, 10]),
        ("max(E) - min(E)", [2, 2]),
        ("min(E, x, 3)", [1, 3]),
        ("sum(2 * E * (w + 1) / (x + 0))", [2 * (1 + 0 + 12) / 1, 2 * (6 + 0 + 16) / 4]),
        ("sum(maximum(E, x + 1))", [7, 16]),
        ("(x > 2) + (x > 0)", [1, 2]),
        ("0 < x < 2", [1, 0]),
        ("where(x > 2, sqrt(x - 3), 7)", [7, 1]),
        ("lambda * 跨度", [3, 12]),
        ("9**9**9", [math.inf] * 2),
        ("sqrt(x - 3) > 0", [math.nan, 1]),
        ("where(sqrt(x - 3), 1, 2)", [math.nan, 1]),
        ("max(sqrt(x - 3), 5)", [math.nan, 5]),
        pytest.param("+".join(["x"] * 5000), [5000, 20000], id="long"),
        pytest.param("abs(" * 100 + "x" + ")" * 100, [1, 4], id="deep"),
    ],
)
def test_values(text, expected):
    values = {"x": X.copy(), "E": E.copy(), "n": 2, "w": np.array([[0], [-1], [3]])}
    values |= {"lambda": 3, "跨度": X}
    result = pickle.loads(pickle.dumps(Formula(text)))(values)
    assert result.shape == (2,)
    np.testing.assert_allclose(result, expected)
    assert (values["x"] == X).all() and (values["E"] == E).all()


@given(
    st.recursive(
        st.sampled_from(["x", "2.5", "3e0"]),
        lambda inner: st.one_of(
            st.tuples(inner, st.sampled_from(["+", "-", "*", "/7*", "%7-", "//7+"]), inner).map("".join),
            inner.map("-({})".format),
            inner.map("({})**2".format),
        ),
        max_leaves=8,
    )
)
def test_precedence_is_pythons(text):
    np.testing.assert_allclose(Formula(text)({"x": X}), eval(text, {"x": X}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x^2", "use **"),
        ("2x", "write * to multiply"),
        ("sqr(x)", "did you mean sqrt?"),
        ("np.sqrt(x)", "no prefix"),
        ("open('a')", "unknown function open"),
        ("'a'", "only arithmetic"),
        ("x if x else 1", "use where"),
        ("E[0]", "numbered from 1"),
        ("(x", "closing )"),
        ("0,5 * x", "with a point"),
        ("sqrt(x, x)", "takes 1 argument"),
        (" ", "empty"),
        pytest.param("(" * 10_000, "limit of 100", id="deep"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(StudyError, match=re.escape(message)):
        Formula(text)
