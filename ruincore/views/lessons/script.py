"""Show the Python, for a lesson: its model and numbers, and a plain figure from which a student can go on."""

from ruincore import figures as fg
from ruincore.views.lessons.lesson import Lesson, Scene
from ruincore.views.scripts.script import Code, Script

FOOTING = "Gross"  # no lesson has reinsurance or expenses


def lesson_script(lesson: Lesson, scene: Scene, seed: int) -> Script:
    script = Script(lesson.title, FOOTING)
    script.need("import numpy as np")
    models = {"This model": scene.model, **scene.others}
    named = ", ".join(f"{script.literal(name)}: {script.literal(model)}" for name, model in models.items())
    script.add(
        f"x, t = {script.literal(scene.x)}, {script.literal(scene.t)}",
        f"capitals, curves = np.linspace(0, {script.literal(max(2 * scene.x, 10))}, 41), []",
        f"for name, each in {{{named}}}.items():",
        '    print(name, rc.ruin_probability(each, x, [t, np.inf]).to_frame(), sep="\\n")',
        "    curves.append(fg.Line(capitals, rc.ruin_probability(each, capitals, t).value, name))",
        *scene.code,
        "",
        f"paths = rc.sample_paths(model, x, t, count=20, seed={seed})",
        "bundle = fg.Paths([path.times for path in paths], [path.reserves for path in paths])",
    )
    panels = [
        script.drawn("Panel", [Code("bundle"), Code("fg.Rule(y=0)")], "Time t", "Reserve"),
        script.drawn("Panel", Code("curves"), "Initial capital x", fg.Axis("ψ(x, t)", log=True)),
    ]
    script.save(script.drawn("Figure", panels), event=f"Ruin within t = {scene.t:g}")
    return script
