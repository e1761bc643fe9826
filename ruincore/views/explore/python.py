"""The script that prints Explore's numbers and draws its curves."""

from collections.abc import Sequence

from ruincore import figures as fg
from ruincore.scenario import InForce
from ruincore.views.explore import questions
from ruincore.views.explore.doubt import spread_requests
from ruincore.views.scripts.script import Code, Script


def script(scenario: InForce, pins: Sequence[InForce] = ()) -> Script:
    scenario = questions.holding(scenario, pins)
    written, untreated = Script.about(scenario), questions.without_treaty(scenario)
    if untreated:
        written.learn(untreated, "unreinsured_")
    points = {
        "headline": questions.headline_request(scenario),
        "allowing_for_doubt": (doubtful := questions.doubt_request(scenario)),
        "at_period_ends": questions.period_request(scenario),
        "without_reinsurance": untreated and questions.headline_request(untreated),
        **questions.split_requests(scenario),
        "discounted": questions.discount_request(scenario),
    }
    curves = questions.curve_requests(scenario)
    if doubtful:
        curves |= {f"doubt_{name}": request for name, request in spread_requests(scenario).items()}
    for number, pin in enumerate(pins, 1):
        written.learn(pin, prefix := f"pin_{number}_")
        points[f"{prefix}headline"] = questions.headline_request(pin)
        own = questions.curve_requests(questions.on_axes(pin, scenario))
        curves |= {prefix + name: request for name, request in own.items()}
    for name, request in (points | curves).items():
        if request:
            written.request(name, request, show=name in points)
    draw, arguments = questions.paths_call(scenario)
    written.call("paths", draw.__name__, *arguments)
    whose = ", for the best estimate" * bool(doubtful)
    lines = [
        written.drawn("Line", Code("by_capital.x"), Code(f"by_capital.value[:, {column}]"), label + whose)
        for column, label in enumerate(("Within t", "At any time"))
    ]
    figure = written.drawn("plot", *lines, x="Initial capital x", y=fg.Axis("Ruin probability", log=True))
    written.save(figure, event=curves["by_capital"].event)
    return written
