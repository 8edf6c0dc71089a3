"""The models against GWR 4's figures, against mgwr, and against plain definitions."""

import numpy as np
import pandas
import pytest
import statsmodels.api as sm
from esda import Moran
from libpysal.weights import KNN
from mgwr.gwr import GWR, MGWR
from mgwr.sel_bw import Sel_BW
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import cdist
from spglm.family import Gaussian, Poisson

from pghotspot.analyses.regress.kernels import sections
from pghotspot.analyses.regress.kernels.fits import Data, residuals
from pghotspot.analyses.regress.kernels.ground import Plane, Streets
from pghotspot.analyses.regress.kernels.mgwr import fit_mgwr
from pghotspot.analyses.regress.kernels.models import Settings, regress
from pghotspot.analyses.regress.kernels.near import SHAPES, Near, Weighting
from pghotspot.engine.graph import make_graph
from pghotspot.engine.threads import Pace
from tests.analyses.regress.samples import georgia, surfaces, tokyo, with_ones


def fitted(xy, data, bandwidth=None, kernel="bisquare", fixed=False, **settings):
    given = [] if bandwidth is None else np.broadcast_to(bandwidth, data.x.shape[1]).tolist()
    return regress(
        Plane(xy), data, Settings(weighting=Weighting(SHAPES[kernel], fixed), bandwidths=given, **settings)
    )


@pytest.mark.parametrize(
    ("kernel", "fixed", "bandwidth", "aicc"),
    [
        ("bisquare", False, 90, 896.462831),
        ("bisquare", True, 209_267.689, 894.982602),
        ("gaussian", True, 87_308.298, 895.290158),
    ],
)
def test_georgia_as_gwr4_has_it_and_a_search_at_least_as_good(kernel, fixed, bandwidth, aicc):
    given, searched = (fitted(*georgia(), each, kernel, fixed) for each in (bandwidth, None))
    assert given.quality.aicc == pytest.approx(aicc, abs=0.001)
    assert searched.quality.aicc < aicc + 1e-4
    if not fixed:
        assert (given.quality.trace, given.quality.r2) == pytest.approx((14.925095, 0.592415), abs=0.001)
        assert (searched.local.bandwidth[0], searched.quality.aicc) == pytest.approx((93, 896.350), abs=0.001)


@pytest.mark.parametrize("kernel", SHAPES)
@pytest.mark.parametrize(
    ("sample", "bandwidth"), [(georgia, 60), (georgia, 160_000.0), (tokyo, 100), (tokyo, 60_000.0)]
)
def test_gwr_equals_mgwrs(sample, bandwidth, kernel):
    (xy, data), fixed = sample(), isinstance(bandwidth, float)
    family = (
        {"family": Gaussian()}
        if data.offset is None
        else {"family": Poisson(), "offset": data.offset[:, None]}
    )
    model = GWR(xy, data.y[:, None], data.x[:, 1:], bandwidth, kernel=kernel, fixed=fixed, n_jobs=1, **family)
    theirs, ours = model.fit(tol=1e-10), fitted(xy, data, bandwidth, kernel, fixed)
    scale = 1 if data.offset is None else max(ours.quality.variance, 1) ** 0.5
    assert_allclose(ours.local.coefficient, theirs.params, atol=1e-7)
    assert_allclose(ours.local.error, theirs.bse * scale, rtol=1e-5)
    assert_allclose(ours.local.predicted, theirs.predy.ravel(), rtol=1e-7)
    assert_allclose(ours.quality[:3], [theirs.tr_S, theirs.aicc, theirs.D2], rtol=1e-6)
    assert_allclose(ours.critical_t, theirs.critical_tval(), rtol=1e-6)
    if kernel == "bisquare":
        _, inflation, condition, _ = theirs.local_collinearity()
        assert_allclose(ours.local.condition, condition.ravel(), rtol=1e-6)
    if kernel == "bisquare" and data.offset is None:
        assert_allclose(ours.local.inflation[:, 1:], inflation, rtol=1e-6)
        assert_allclose(ours.local.local_r2, theirs.localR2.ravel(), atol=1e-8)


@pytest.mark.parametrize("sample", [georgia, tokyo])
def test_the_global_model_and_morans_i_equal_others(sample):
    xy, data = sample()
    ours = fitted(xy, data, 100)
    family = {} if data.offset is None else {"family": sm.families.Poisson(), "exposure": data.offset}
    theirs = sm.GLM(data.y, data.x, **family).fit(scale="X2")
    assert_allclose([ours.whole.coefficient, ours.whole.error], [theirs.params, theirs.bse], rtol=1e-5)
    moran = Moran(residuals(data, ours.whole.predicted), KNN(xy, 8), permutations=0, two_tailed=False)
    assert ours.global_moran == pytest.approx((moran.I, moran.p_norm))


@pytest.mark.parametrize("kernel", ["bisquare", "gaussian"])
def test_cross_validation_chooses_what_leaving_each_row_out_does(kernel):
    xy, data, _ = surfaces(45, np.random.default_rng(1))
    distance = cdist(xy, xy)

    def error(count):
        share = distance / np.sort(distance)[:, [count - 1]] / 1.0000001
        weights = np.maximum(1 - share**2, 0) ** 2 if kernel == "bisquare" else np.exp(-(share**2) / 2)
        np.fill_diagonal(weights, 0)
        fits = [np.linalg.solve(data.x.T * w @ data.x, data.x.T * w @ data.y) for w in weights]
        return np.sum((data.y - np.sum(data.x * fits, axis=1)) ** 2)

    best = min(range(15 if kernel == "bisquare" else 5, 46), key=error)
    assert fitted(xy, data, kernel=kernel, criterion="cv").local.bandwidth[0] == best


def test_mgwr_equals_mgwrs_and_its_search_does_as_well():
    (xy, data), widths = georgia(("PctFB", "PctBlack", "PctRural"), standardised=True), [92, 101, 136, 158]
    ours = fitted(xy, data, widths, model="mgwr")
    assert (ours.quality.aicc, ours.quality.r2) == pytest.approx((297.120, 0.6799), abs=0.005)
    assert fitted(xy, data, model="mgwr").quality.aicc < 297.125
    selector = Sel_BW(xy, data.y[:, None], data.x[:, 1:], multi=True, n_jobs=1)
    selector.search(
        init_multi=117, multi_bw_min=widths, multi_bw_max=widths, tol_multi=1e-8, bws_same_times=1
    )
    theirs = MGWR(xy, data.y[:, None], data.x[:, 1:], selector).fit()
    assert_allclose(ours.local.coefficient, theirs.params, atol=1e-5)
    assert_allclose(ours.local.error, theirs.bse, rtol=1e-3)
    assert_allclose(ours.local.traces, theirs.ENP_j, rtol=1e-3)
    assert_allclose(ours.local.condition, theirs.local_collinearity()[0].ravel(), rtol=1e-6)


def test_mgwr_equals_its_published_results(shared):
    theirs = pandas.read_csv(shared / "georgia/mgwr_results.csv")
    ours = fitted(*georgia(("PctFB", "PctBlack", "PctRural"), True), [92, 101, 136, 158], model="mgwr").local
    assert_allclose(ours.coefficient, theirs[["X0", "X1", "X2", "X3"]], atol=1e-3)
    assert_allclose(ours.error, theirs[["X0_bse", "X1_bse", "X2_bse", "X3_bse"]], atol=1e-3)


def test_estimated_errors_are_near_the_exact_ones():
    xy, data, _ = surfaces(400, np.random.default_rng(0))
    data.x[:, 2] += data.x[:, 1]
    near = Near(Plane(xy).among(np.arange(400)), np.arange(400), 400, Weighting(), Pace(1))
    exact, estimated = (
        fit_mgwr(near, data, "aicc", [400, 90, 40, 300], most_exact=most) for most in (400, 0)
    )
    assert_allclose(estimated.error, exact.error, rtol=0.15)
    assert np.median(np.abs(estimated.error / exact.error - 1)) < 0.04
    assert estimated.traces.sum() == pytest.approx(exact.traces.sum(), rel=0.03)


def test_rows_without_a_y_are_predicted_as_mgwr_does():
    xy, data = georgia()
    ours = fitted(xy, data.only(np.arange(159), 150), 70).local
    model = GWR(xy[:150], data.y[:150, None], data.x[:150, 1:], 70, n_jobs=1)
    assert_allclose(ours.predicted[150:], model.predict(xy[150:], data.x[150:, 1:]).predictions.ravel())


@pytest.mark.parametrize("model", ["gwr", "mgwr", "agwr"])
def test_planted_surfaces_are_found_and_told_from_constant_ones(model, monkeypatch):
    monkeypatch.setattr(sections, "SECTION", 250)
    xy, data, truth = surfaces(560, np.random.default_rng(0))
    found = fitted(xy, data.only(np.arange(560), 500), model=model, combine="none")
    assert (found.p_varies < 0.05).tolist() == [False, True, True, False]
    assert np.abs(found.local.coefficient - truth)[:, 1:].mean() < 0.2
    assert np.std(found.local.predicted[500:] - data.y[500:]) < 0.75
    assert abs(found.constant[3] - 1) < found.margin[3] < 0.1
    assert model == "gwr" or found.local.bandwidth[2] < found.local.bandwidth[3] / 2


def test_noise_seldom_seems_to_vary_though_it_is_uneven_or_overdispersed():
    alarms = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        xy, x = rng.uniform(0, 1e4, (100, 2)), with_ones(rng.normal(size=(100, 2)))
        y, offset = x[:, 1] + rng.normal(size=100) * xy[:, 0] / 3000, None
        if seed % 3 == 0:
            offset = rng.uniform(10, 40, 100)
            y = rng.poisson(offset * np.exp(0.3 * x[:, 1]) * rng.gamma(3, 1 / 3, 100)).astype(float)
        alarms.append(fitted(xy, Data(x, y, offset)).p_varies.min() <= 0.05)
    assert sum(alarms) <= 7


def test_a_forest_finds_what_no_straight_line_does_whatever_the_threads():
    xy, data, _ = surfaces(260, rng := np.random.default_rng(0))
    data = data._replace(y=data.y + 4 * np.abs(data.x[:, 3]) + rng.normal(0, 0.1, 260))
    one, two = (
        regress(Plane(xy), data.only(np.arange(260), 200), Settings("agwr"), Pace(threads))
        for threads in (1, 2)
    )
    assert_allclose(one.joined.predicted, two.joined.predicted)
    assert one.joined.errors[one.joined.way] < 0.8 * one.joined.errors["spatial"]
    joined, spatial = (
        np.std(each[200:] - data.y[200:]) for each in (one.joined.predicted, one.local.predicted)
    )
    assert joined < 0.8 * spatial


def test_sections_are_even_and_hold_each_row_once():
    xy = np.random.default_rng(0).normal(size=(5000, 2)) * [1, 5]
    parts = sections.cut(xy, 4600)
    assert sorted(np.concatenate(parts)) == list(range(5000))
    assert [np.sum(each < 4600) for each in parts] == [920] * 5


def test_distances_follow_the_streets_and_reach_an_island():
    # A street bent like a U, with a longer second way at its start, and an island 30 m from its end.
    centres = np.array([(0, 0), (100, 0), (100, 10), (0, 10), (0, 40), (0, 90)], float)
    graph = make_graph([0, 1, 1, 2, 4], [1, 0, 2, 3, 5], [100, 170, 10, 100, 50])
    rows, links = np.array([5, 0, 3, 1]), np.diag([100.0, 10, 100, 30, 50], 1)
    found = Streets(graph, centres, rows).among(np.arange(4))(np.arange(4), np.arange(4))
    assert_allclose(found**0.5, floyd_warshall(links, directed=False)[np.ix_(rows, rows)], atol=1e-5)
