from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import ecgcore
from ecgcore import InputError, plot
from ecgcore.fuzzy import FuzzySystem, Variable
from tests.fuzzy.systems import rent

ECG = ecgcore.simulate(30, ectopic=0.2)
# Matplotlib would take this for mathematics, and fail to parse it.
ODD = r"_cost $\nope$"


def fan(centre=30):
    heat = Variable("heat", (10, 40), {"mild": ("gauss", 5, 15), ODD: ("gauss", 5, centre)})
    damp = Variable(ODD, (0, 1), {"any": ("gauss", 9, 0)})
    speed = Variable("speed", (0, 100), {"off": ("constant", 0), "full": ("constant", 100)})
    rules = ["if heat is mild then speed is off", f"if heat is {ODD} then speed is full"]
    return FuzzySystem([heat, damp], [speed], rules)


def left_or_right():
    terms = [[[1, -1], [1, 1]], [[1, 0], [1, 0]], [[1, 0], [1, 0]]]
    scores = [[[0, 0, 0, 4], [0, 0, 100, 0]], [[0, 0, 0, 0], [0, 0, 100, 4]]]
    return FuzzySystem.from_arrays(
        terms, None, scores, classes=["left", "right"], input_ranges=[(-2, 2)] * 3
    )


@pytest.fixture(scope="module")
def result():
    return ecgcore.analyze(ECG.record)


def texts(ax):
    return [text.get_text() for text in ax.texts]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


CALLS = {
    "baseline": (ECG.signal, ECG.fs),
    "confusion": (pd.DataFrame([[5, 1], [0, 0]], [ODD, "b"], [ODD, "b"]),),
    "memberships": (fan(),),
    "outputs": ([1, 2], [1, 3]),
    "qrs_stages": (ECG.signal, ECG.fs),
    "rule_firing": (fan(), [25, 0]),
    "rules": (replace(rent(), outputs=[replace(rent().outputs[0], name=ODD)]),),
    "strip": (replace(ECG.record, name=ODD),),
    "surface": (fan(),),
    "training_error": ([3, 2, 1],),
    "twelve_lead": (ecgcore.Record({"v1": ECG.signal}, ECG.fs, "v1", name=ODD),),
    "wavelet_levels": (ECG.signal, ECG.fs),
}


@pytest.mark.parametrize("name", plot.__all__)
def test_a_plot_draws_on_the_axes_given_and_leaves_the_rest_alone(name):
    settings = dict(plt.rcParams)
    figure, (other, ax) = plt.subplots(2, dpi=40)
    assert getattr(plot, name)(*CALLS[name], ax=ax) is ax
    figure.canvas.draw()
    assert ax.has_data()
    assert not other.has_data()
    assert plt.get_fignums() == [figure.number]
    assert dict(plt.rcParams) == settings


def test_the_twelve_lead_sheet_is_true_to_scale():
    record = ecgcore.Record({"I": ECG.signal, "II": ECG.signal}, ECG.fs, "II", calibrated=True)
    ax = plot.twelve_lead(record)
    corners = ax.transData.transform(ax.lines[0].get_xydata())
    assert np.ptp(corners, axis=0) * 25.4 / ax.figure.dpi == pytest.approx([7, 10])
    assert {"aVF", "V1 (not recorded)"} <= set(texts(ax))
    with pytest.raises(InputError, match="named as one of the twelve"):
        plot.twelve_lead(ECG.record)


def test_a_strip_labels_each_beat_at_its_time_on_square_paper(result):
    ax = plot.strip(result, start=5, duration=10)
    shown = result.beats.query("5 <= time < 15")
    labels = sorted((text.get_position()[0], text.get_text()) for text in ax.texts)
    assert labels == list(zip(shown["time"], shown["label"], strict=True))
    assert legend(ax) == ["P", "QRS", "T"]
    assert ax.get_aspect() == pytest.approx(0.2 / 0.5)
    assert plot.strip(result, waves=False).get_legend() is None


@pytest.mark.parametrize("name", ["baseline", "qrs_stages", "wavelet_levels"])
@pytest.mark.parametrize("fill", [np.nan, 0.0])
@pytest.mark.parametrize("part", [slice(1000, 1500), slice(None)])
def test_stages_take_gaps_and_flat_signals(name, fill, part):
    signal = ECG.signal.copy()
    signal[part] = fill
    ax = getattr(plot, name)(signal, ECG.fs, start=2, duration=4)
    assert ax.get_xlim() == pytest.approx((2, 6), abs=0.01)
    assert np.isnan(ax.lines[-1].get_xdata()).sum() == 0


def test_the_detectors_beats_are_marked_with_both_thresholds():
    recording = ecgcore.simulate(100, 128)
    ax = plot.qrs_stages(recording.signal, 128, start=80, duration=10)
    times = recording.beats / 128
    marks = next(line for line in ax.lines if line.get_marker() == "o")
    assert marks.get_xdata() == pytest.approx(times[(times >= 80) & (times < 90)], abs=0.02)
    assert legend(ax)[:3] == ["First threshold", "Second threshold", "Beat"]


def test_a_tone_shows_in_the_wavelet_level_named_for_its_band():
    time = np.arange(2560) / 256
    ax = plot.wavelet_levels(np.sin(2 * np.pi * 12 * time) + 9 * np.sin(time), 256, levels=4)
    assert ax.get_yticklabels()[4].get_text() == "D4\n8 to 16 Hz"
    row = next(y for line in ax.lines if abs(np.mean(y := line.get_ydata()) + 4) < 0.3)
    assert np.abs(np.fft.rfft(row - row.mean())).argmax() == 12 * 5


def test_memberships_before_training_are_dashed():
    ax = plot.memberships(fan(35), "heat", before=fan(30))
    peaks = [
        (line.get_linestyle(), line.get_xdata()[line.get_ydata().argmax()]) for line in ax.lines
    ]
    assert [(dashes, round(x)) for dashes, x in peaks] == [
        ("-", 15),
        ("-", 35),
        ("--", 15),
        ("--", 30),
    ]


def test_rule_bars_are_the_shares_of_the_strength():
    ax = plot.rule_firing(fan(), {"heat": 20, ODD: 0})
    assert [bar.get_width() for bar in ax.containers[1]] == pytest.approx(fan().firing([20, 0]))
    assert texts(ax)[0] == "1. if heat is mild then speed is off (0)"


def test_a_classifiers_surface_shows_the_classes_that_win_at_the_given_values():
    ax = plot.surface(left_or_right())
    assert legend(ax) == ["left", "right"]
    boundary = ax.collections[0].get_paths()[0].vertices
    assert boundary[:, 0] == pytest.approx(0, abs=0.03)
    assert legend(plot.surface(left_or_right(), at={"x2": 1})) == ["right"]


def test_a_surface_is_a_height_on_3d_axes():
    ax = plot.surface(fan(), ax=plt.figure().add_subplot(projection="3d"))
    assert ax.get_zlabel() == "speed"
    assert ax.get_zlim() == pytest.approx((0, 100), abs=12)


def test_the_least_checking_error_is_marked():
    assert legend(plot.training_error([4, 3, 2, 1], [4, 2, 3, np.nan]))[-1] == "Least, at epoch 2"


def test_outputs_are_given_their_error():
    assert texts(plot.outputs([1, 2], [[4], [-1]])) == ["RMSE 3"]


def test_confusion_cells_give_counts_and_shares_of_their_row():
    assert texts(plot.confusion([[3000, 1000], [0, 2]])) == [
        *("3,000", "75.0%", "1,000", "25.0%"),
        *("0", "2", "100.0%"),
    ]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: plot.strip(ECG.record, start=31), "within the signal's 30 s"),
        (lambda: plot.strip(ECG.record, duration=np.nan), "positive"),
        (lambda: plot.strip(ECG.signal), "give a Record"),
        (lambda: plot.baseline(ECG.signal, None), "rate is missing"),
        (lambda: plot.wavelet_levels(ECG.signal, 360, wavelet="x"), "no discrete wavelet"),
        (lambda: plot.wavelet_levels(ECG.signal, 360, levels=30), "at most 10"),
        (lambda: plot.memberships(fan(), "speed"), "choose from heat"),
        (lambda: plot.surface(fan(), "heat", 0), "two different inputs"),
        (lambda: plot.surface(fan(), at={"wind": 1}), "no input 'wind'"),
        (lambda: plot.outputs([1, 2], [1]), "2 targets but 1 outputs"),
        (lambda: plot.training_error([]), "finite numbers"),
        (lambda: plot.confusion([1, 2]), "rows and columns"),
    ],
)
def test_bad_arguments_are_refused_before_a_figure_is_made(call, words):
    with pytest.raises(InputError, match=words):
        call()
    assert not plt.get_fignums()


def test_short_rules_are_drawn_whole_with_bars_to_scale():
    ax = plot.rules(rent())
    words = {text.get_text() for text in ax.texts}
    assert {"area is high", "over 40 to 120", "town is one of Bath, York", "+800", "25%"} <= words
    widths = np.array([bars[0].get_width() for bars in ax.containers])
    np.testing.assert_allclose(widths / widths[1], [0, 1, 300 / 800, -250 / 800])
    with pytest.raises(InputError, match="not short rules"):
        plot.rules(fan())


def test_plots_of_a_system_name_its_categories_and_what_rules_add():
    towns = ["Bath", "Hull", "York", "missing"]
    assert [t.get_text() for t in plot.memberships(rent(), "town").get_xticklabels()] == towns
    assert [t.get_text() for t in plot.surface(rent()).get_yticklabels()] == towns
    assert "+262.5" in {text.get_text() for text in plot.rule_firing(rent(), [110, "York"]).texts}
