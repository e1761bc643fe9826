"""A user who does things at random, beside a plain record of what they did.

After each step the fields on screen, the scenario that the browser keeps and the headline must agree with the record.
The headline is computed again by the library. For a longer walk, or other ones:

    WALK_SEEDS=2,3 WALK_STEPS=300 pytest -s tests/browser/test_random_walk.py
"""

import os
import random
from collections import Counter
from dataclasses import replace

import pytest

import ruincore as rc
from ruincore.data.synthetic import SyntheticLine, synthetic_loss_run
from ruincore.scenario import PRESETS, Scenario, from_json, to_json, to_link
from tests.browser.walk_record import LEVEL, Work, headline, shows, spellings

SEEDS = [int(seed) for seed in os.environ.get("WALK_SEEDS", "1").split(",")]
STEPS = int(os.environ.get("WALK_STEPS", "14"))
STARTS = ("Textbook model", "Motor book", "Lognormal claims", "Dispersed counts")
MISTAKES = ("abc", "10 years", "1.2.3", "1/0")
LAW_FIELDS = {"Exponential": ("Rate", "rate"), "Gamma": ("Rate", "rate"), "Lognormal": ("Mean of the log", "meanlog")}
PLAN_FIELDS = {"Years": "years", "Growth in volume": "growth", "Claims inflation": "inflation"}
LINES = {
    "Motor": SyntheticLine(60, rc.Gamma(2, 2 / 3000), 900, 0, 0, 0.05, 0.3, 0.9),
    "Glass": SyntheticLine(40, rc.Gamma(3, 3 / 500), 900, 0, 0, 0.05, 0.2, 0.9),
}
PICTURE = b"\x89PNG\r\n\x1a\n" + bytes(range(256))


class Walk:
    def __init__(self, tab, seed):
        self.tab, self.page, self.random, self.log = tab, tab.page, random.Random(seed), []
        start = PRESETS[self.random.choice(STARTS)].scenario
        self.work, self.title, self.undos, self.done = Work.of(start), "Explore", [], 0
        tab.open(to_link(start))

    def change(self, undoable=False, **changes):
        """`claims` stands for the model's law."""
        if undoable:
            earlier = {name: getattr(self.work.model if name == "claims" else self.work, name) for name in changes}
            self.undos = [*self.undos, earlier][-10:]
        if "claims" in changes:
            changes["model"] = self.work.model.replace(claims=changes.pop("claims"))
        self.work = replace(self.work, **changes)

    def near(self, value, low=0.8, high=1.25):
        return float(f"{value * self.random.uniform(low, high):.3g}")

    def write(self, label, value):
        text = self.random.choice(spellings(value))
        self.log.append(f"  {label}: {text!r}")
        self.tab.type(label, text)

    def type_a_number(self, label=None):
        """It stays in the field, so that what follows decides how the text is committed. The book stays profitable."""
        model, label = self.work.model, label or self.random.choice(list(self.fields()))
        if label == "Claim rate":
            value = self.near(model.premium / model.claims.mean, 0.75, 0.9)
            self.change(model=model.replace(claim_rate=value))
        elif label == "Premium rate":
            value = self.near(model.expected_claims, 1.1, 1.35)
            self.change(model=model.replace(premium=value))
        elif label in ("Initial capital", "Horizon t"):
            name = "x" if label == "Initial capital" else "t"
            self.change(**{name: (value := self.near(getattr(self.work, name)))})
        elif label in PLAN_FIELDS:
            value = self.random.randrange(1, 4)
            self.change(**{PLAN_FIELDS[label]: value if label == "Years" else value / 100})
        else:
            name, factor = (
                LAW_FIELDS[model.claims.label][1],
                self.near(model.premium, 0.75, 0.9) / model.expected_claims,
            )
            value = float(f"{getattr(model.claims.rescaled(factor), name):.3g}")
            self.change(claims=model.claims.replace(**{name: value}))
        self.write(label, value)

    @property
    def has_one_line(self):
        return not isinstance(self.work.model, rc.Portfolio)

    def fields(self):
        """Those in sight, each with its value."""
        work, model, found = self.work, self.work.model, {}
        if self.has_one_line:
            label, name = LAW_FIELDS[model.claims.label]
            found = {"Claim rate": model.claim_rate, "Premium rate": model.premium, label: getattr(model.claims, name)}
        if self.title in ("Explore", "Capital"):
            found |= {"Initial capital": work.x, "Horizon t": work.t}
        if self.title == "Plan" and work.yearly:
            found |= dict(zip(PLAN_FIELDS, (work.years, 100 * work.growth, 100 * work.inflation), strict=True))
        return found

    def maybe_type(self):
        if self.fields() and self.random.random() < 0.6:
            self.type_a_number()

    def upload(self, place, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.get_by_test_id(place).locator("input[type=file]").first.set_input_files(file)

    def click(self, label):
        self.page.get_by_role("button", name=label).first.click()

    def close_menu(self):
        self.page.keyboard.press("Escape")
        self.page.get_by_test_id("stPopoverBody").wait_for(state="hidden")

    def can(self, step):
        has_pins = self.title in ("Explore", "Capital")
        needs = {
            self.step_seed: self.title == "Capital",
            self.step_pin: has_pins and len(self.work.pins) < 3,
            self.step_unpin: has_pins and self.work.pins,
            self.step_undo: self.undos,
            self.step_type: self.fields(),
            self.step_mistake: self.fields(),
            self.step_law: self.has_one_line,
            self.step_covers: self.work.yearly,
            self.step_loss_run: self.done > 20 and self.has_one_line,  # it is slow
        }
        return needs.get(step, True)

    def step_type(self):
        for _ in range(self.random.choice((1, 1, 2, 3))):
            self.type_a_number()
        self.page.keyboard.press(self.random.choice(("Enter", "Tab")))

    def step_mistake(self):
        label, text = self.random.choice(list(self.fields())), self.random.choice(MISTAKES)
        self.tab.enter(label, text)
        field = self.tab.field(label).bounding_box()
        reason = self.page.locator("[class*=st-key-reason-]").bounding_box()
        assert self.tab.value(label) == text and 0 < reason["y"] - field["y"] < 60
        self.tab.press("Save")
        self.tab.expect_text("Nothing can be saved")
        self.close_menu()
        self.type_a_number(label)
        self.page.keyboard.press("Enter")

    def step_law(self):
        law = self.work.model.claims
        kind = rc.Lognormal if isinstance(law, rc.Gamma) else rc.Gamma
        self.change(True, claims=kind.from_moments(law.mean, law.standard_deviation))
        self.tab.choose("Claim law", kind.label)

    def step_expenses(self):
        if not self.tab.field("Expenses").is_visible():
            self.page.get_by_test_id("stSidebar").locator("summary", has_text="Expenses").click()
        self.tab.settle().enter(
            "Expenses", self.random.choice(("{}%", "{}", "{},0")).format(share := self.random.randrange(4))
        )
        self.change(expenses=share / 100)

    def step_preset(self):
        presets = {name: replace(Work.of(PRESETS[name].scenario), pins=self.work.pins) for name in STARTS}
        name = self.random.choice([name for name, work in presets.items() if work.facts != self.work.facts])
        self.tab.choose("Preset", name)
        self.change(True, **vars(presets[name]))

    def step_seed(self):
        self.tab.press("Seed and runs")
        assert self.tab.value("Seed") == str(self.work.seed)
        if self.random.random() < 0.6:
            self.change(seed=self.random.randrange(1, 10) * 1000)
            self.tab.type("Seed", f"{self.work.seed // 1000}k")
        self.page.get_by_role("heading", name="Capital", exact=True).click()  # which leaves both field and menu

    def step_save(self):
        self.maybe_type()
        self.click("Save")
        name = f"Book {len(self.log)}"
        if named := self.random.random() < 0.5:
            self.page.get_by_test_id("stPopoverBody").get_by_label("Name").click()  # a line has a name too
            self.page.keyboard.press("ControlOrMeta+a")
            self.page.keyboard.type(name)
        saved = from_json(self.tab.download("Scenario file"))
        assert Work.of(saved).facts == self.work.facts and (saved.name == name or not named)
        self.close_menu()

    def step_open(self):
        start = PRESETS[self.random.choice(STARTS)].scenario
        scenario = Scenario(f"File {len(self.log)}", start.model, self.near(start.x), start.t, seed=len(self.log))
        good = self.random.random() < 0.7
        self.tab.press("Open")
        self.upload("stPopoverBody", f"{len(self.log)}.json", to_json(scenario) if good else PICTURE)
        self.tab.expect_text(f"Undo opening “{scenario.name}”" if good else "was not opened")
        self.close_menu()
        if good:
            self.change(True, **vars(Work.of(scenario)))

    def step_pin(self):
        self.type_a_number()
        if any(pin.facts == replace(self.work, pins=()).facts for pin in self.work.pins):
            self.page.keyboard.press("Enter")
        else:
            self.click("Pin to compare")
            self.change(pins=(*self.work.pins, replace(self.work, pins=())))

    def step_unpin(self):
        place = self.random.randrange(len(pins := self.work.pins))
        self.tab.press("Pins (")
        self.tab.press(f"Remove pin {place + 1}")
        self.close_menu()
        self.change(True, pins=pins[:place] + pins[place + 1 :])

    def step_undo(self):
        self.click("Undo")
        earlier = self.undos.pop()
        pins = tuple(dict.fromkeys(earlier.get("pins", ()) + self.work.pins))[:3]
        self.change(**earlier | {"pins": pins})

    def step_page(self):
        self.maybe_type()
        self.title = self.random.choice(("Explore", "Explore", "Capital", "Learn", "Plan"))
        self.tab.go(self.title)

    def step_covers(self):
        self.maybe_type()
        self.page.get_by_test_id("stSidebar").get_by_role("button", name="reinsurance").click()
        self.title, editor = "Plan", self.page.locator(".st-key-covers")
        editor.wait_for()
        self.tab.settle()
        if not self.work.covers:
            editor.locator(".st-key-covers-add-Layer button:visible").click()
            mean = self.work.model.expected_claims / self.work.model.claim_frequency
            layer = rc.Layer(self.near(3 * mean), self.near(5 * mean), loading=0.3)
            self.write("Retention", layer.retention)
            self.write("Limit", layer.limit)
            self.page.keyboard.press("Tab")
            self.change(True, covers=(layer,))
        elif self.random.random() < 0.5:
            editor.get_by_role("button", name="Remove").click()
            self.change(True, covers=())
        else:
            editor.get_by_test_id("stCheckbox").locator("label").click(position={"x": 10, "y": 10})
            self.change(covers=tuple(cover.replace(applied=not cover.applied) for cover in self.work.covers))

    def step_loss_run(self):
        content, percent = synthetic_loss_run(LINES, 6, seed=len(self.log)), self.random.randrange(15, 30)
        self.tab.go("Your claims")
        self.upload("stMain", f"run {len(self.log)}.csv", content)
        self.tab.expect_text(f"run {len(self.log)}.csv")
        self.tab.settle()
        self.upload("stMain", "picture.png", PICTURE)
        self.tab.expect_text("was not used")
        if not self.tab.settle().page.get_by_role("switch", name="Also take this capital").is_checked():
            self.page.get_by_text("Also take this capital").click()
        self.write("Loading", percent)
        self.click("Use this model")
        self.page.get_by_role("heading", name="Capital", exact=True).wait_for()
        self.title, x = "Capital", float(self.tab.settle().value("Initial capital").replace(",", ""))
        fitted = rc.fit_lines(rc.read_claims(content)).predictive(loading=percent / 100, seed=self.work.seed)
        assert 1 <= x / float(rc.value_at_ruin(fitted, LEVEL, 1)) < 1.011, "the capital is rounded up"
        changes = {"model": fitted.best, "doubt": fitted.doubt, "x": x, "t": 1.0, "yearly": True}
        changes["covers"] = tuple(cover.replace(applied=False) for cover in self.work.covers)
        self.change(True, **vars(self.work) | changes)

    def step_reload(self):
        self.tab.reload()
        self.undos = []

    def check(self):
        self.tab.settle()
        for label, value in self.fields().items():
            assert float(self.tab.value(label).replace(",", "")) == pytest.approx(value, rel=1e-5), label
        kept = from_json(self.page.evaluate("sessionStorage.getItem('ruincore.scenario')"))
        assert Work.of(kept).facts == self.work.facts
        assert not self.page.get_by_test_id("stSidebar").get_by_test_id("stAlertContentError").count()
        if self.title in ("Explore", "Capital") or (self.title == "Plan" and self.work.yearly):
            text = self.page.get_by_test_id("stMetricValue").first.inner_text()
            assert shows(text, value := headline(replace(self.work, pins=()), self.title)), (text, value)

    def run(self, count):
        """Each round takes every kind of step once, in a new order, so that even a short walk is varied."""
        steps = [getattr(self, name) for name in dir(self) if name.startswith("step_")]
        while self.done < count:
            for step in self.random.sample([*steps, self.step_type, self.step_page], len(steps) + 2):
                if self.done < count and self.can(step):
                    self.done += 1
                    self.log.append(f"{self.done} {step.__name__} on {self.title}")
                    step()
                    self.check()


def test_the_comparison_of_a_headline_can_fail():
    assert shows("0.06498", 0.064984) and shows("1.2 × 10⁻⁵", 1.24e-5) and shows("2,160,000", 2_159_790)
    assert not shows("0.06498", 0.0651) and not shows("1.2 × 10⁻⁵", 1.2e-4) and not shows("2,000,000", 2_159_790)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_on_screen_is_what_was_entered_and_computed(tab, seed, tmp_path):
    walk = Walk(tab, seed)
    try:
        walk.run(STEPS)
    except BaseException:
        tab.page.screenshot(path=tmp_path / "failure.png")
        print(*walk.log[-40:], f"The screen is in {tmp_path / 'failure.png'}", sep="\n")
        raise
    print(Counter(line.split()[1] for line in walk.log if not line.startswith(" ")))
