"""A user who does things at random, beside a plain record of what they did.

After each step the fields on screen, the scenario that the browser keeps and the headline must agree with the record.
The headline is computed again by the library. For a longer walk, or other ones:

    WALK_SEEDS=2,3 WALK_STEPS=300 pytest -s tests/browser/test_random_walk.py
"""

import math
import os
import random
import re
from dataclasses import dataclass, replace

import pytest

import ruincore as rc
from ruincore.scenario import PRESETS, Scenario, from_json, to_json, to_link

SEEDS = [int(seed) for seed in os.environ.get("WALK_SEEDS", "1").split(",")]
STEPS = int(os.environ.get("WALK_STEPS", "14"))
STARTS = ("Textbook model", "Motor book", "Lognormal claims", "Dispersed counts")
PAGES = ("Explore", "Explore", "Capital", "Learn")
MISTAKES = ("abc", "10 years", "1.2.3", "-3", "1/0")
LAW_FIELDS = {
    rc.Exponential: ("Rate", "rate"),
    rc.Gamma: ("Rate", "rate"),
    rc.Lognormal: ("Mean of the log", "meanlog"),
}


@dataclass(frozen=True)
class Work:
    """What the user has entered."""

    model: object
    x: float
    t: float
    seed: int = 0
    expenses: float = 0.0
    covers: tuple = ()
    pins: tuple = ()

    @classmethod
    def of(cls, scenario):
        terms, pins = scenario.terms, tuple(map(cls.of, scenario.pins))
        return cls(scenario.model, scenario.x, scenario.t, scenario.seed, terms.expense_share, terms.covers, pins)

    @property
    def terms(self):
        return rc.Terms(covers=self.covers, expense_share=self.expenses)

    @property
    def facts(self):
        """All of it, to nine digits: a law that the app has converted has its parameters to twelve."""
        law = self.model.claims
        numbers = (self.model.claim_rate, self.model.premium, law.mean, law.standard_deviation, self.x, self.t)
        facts = [self.model.label, law.label, *(f"{number:.9g}" for number in numbers), self.seed, self.expenses]
        return [*facts, self.covers, [pin.facts for pin in self.pins]]


def spellings(value):
    """Ways in which people type a number of a few digits."""
    plain = f"{value:.12f}".rstrip("0").rstrip(".")
    found = [plain, f"{value:.6e}", f" {plain} "]
    if "." in plain and not re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", plain):
        found += [plain.replace(".", ",")] * 2
    if value >= 1000:
        found += [f"{value:,.12g}", f"{value / 1e3:.12g}k"]
    return found + [f"{value / 1e6:.7f}m".replace(".", ",")] * (value >= 1e5)


def shows(text, value):
    """Whether the first number in a text is this value, to its last digit."""
    powers = text.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-", "\u2060,"))
    match = re.search(r"(-?\d+(?:\.(\d+))?)(?:(?:\s×\s10|e)([+-]?\d+))?(%|\smillion)?", powers)
    unit = 10.0 ** int(match[3] or 0) * {None: 1, "%": 0.01}.get(match[4], 1e6)
    if re.match(r"<|below|less than", text):
        return value <= float(match[1]) * unit
    zeros = 0 if match[2] or abs(float(match[1])) < 1000 else len(match[1]) - len(match[1].rstrip("0"))
    return abs(float(match[1]) * unit - value) <= 1.01 * unit * 10.0 ** (
        min(zeros, len(match[1]) - 3) * bool(zeros) - len(match[2] or "")
    )


class Walk:
    def __init__(self, tab, seed):
        self.tab, self.page, self.random, self.log = tab, tab.page, random.Random(seed), []
        start = PRESETS[self.random.choice(STARTS)].scenario
        self.work, self.title, self.undos = Work.of(start), "Explore", []
        tab.open(to_link(start))

    def change(self, undoable=False, **changes):
        if undoable:
            self.undos = [*self.undos, {name: getattr(self.work, name) for name in changes}][-10:]
        self.work = replace(self.work, **changes)

    def near(self, value, low=0.8, high=1.25):
        return float(f"{value * self.random.uniform(low, high):.3g}")

    def write(self, label, value):
        text = self.random.choice(spellings(value))
        self.log.append(f"  {label}: {text!r}")
        self.tab.type(label, text)

    def type_a_number(self, label=None):
        """It stays in the field, so that what follows decides how the text is committed."""
        model, label = self.work.model, label or self.random.choice(list(self.fields()))
        law_label, name = LAW_FIELDS[type(model.claims)]
        if label == "Claim rate":
            value = self.near(model.premium / model.claims.mean, 0.75, 0.95)
            self.change(model=model.replace(claim_rate=value))
        elif label == "Premium rate":
            value = self.near(model.expected_claims, 1.05, 1.35)
            self.change(model=model.replace(premium=value))
        elif label == law_label:
            value = getattr(model.claims.rescaled(self.near(model.premium, 0.75, 0.95) / model.expected_claims), name)
            value = float(f"{value:.3g}")
            self.change(model=model.replace(claims=model.claims.replace(**{name: value})))
        else:
            name = "x" if label == "Initial capital" else "t"
            self.change(**{name: (value := self.near(getattr(self.work, name)))})
        self.write(label, value)

    def fields(self):
        model, (label, name) = self.work.model, LAW_FIELDS[type(self.work.model.claims)]
        found = {"Claim rate": model.claim_rate, "Premium rate": model.premium, label: getattr(model.claims, name)}
        return found | ({"Initial capital": self.work.x, "Horizon t": self.work.t} if self.title != "Learn" else {})

    def maybe_type(self):
        if self.random.random() < 0.6:
            self.type_a_number()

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
        }
        return needs.get(step, True)

    def step_type(self):
        for _ in range(self.random.choice((1, 1, 2, 3))):
            self.type_a_number()
        self.page.keyboard.press(self.random.choice(("Enter", "Tab")))

    def step_mistake(self):
        label, text = self.random.choice(list(self.fields())), self.random.choice(MISTAKES)
        text = "abc" if label == "Mean of the log" else text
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
        self.change(True, model=self.work.model.replace(claims=kind.from_moments(law.mean, law.standard_deviation)))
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
            self.tab.type("Name", name)
        saved = from_json(self.tab.download("Scenario file"))
        assert Work.of(saved).facts == self.work.facts and (saved.name == name or not named)
        self.close_menu()

    def step_open(self):
        start = PRESETS[self.random.choice(STARTS)].scenario
        scenario = Scenario(f"File {len(self.log)}", start.model, self.near(start.x), start.t, seed=len(self.log))
        good = self.random.random() < 0.7
        self.tab.press("Open")
        file = {"name": f"{len(self.log)}.json", "mimeType": "application/json"}
        file["buffer"] = to_json(scenario) if good else b"\x89PNG\r\n\x1a\n" + bytes(range(256))
        self.page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(file)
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
        self.title = self.random.choice(PAGES)
        self.tab.go(self.title)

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
        if self.title == "Learn":
            return
        net, headline = self.work.terms.net(self.work.model), self.page.get_by_test_id("stMetricValue").first
        if self.title == "Explore":
            value = float(rc.ruin_probability(net, self.work.x, self.work.t))
        else:
            value = float(rc.value_at_ruin(net, 0.005, self.work.t))
        assert math.isfinite(value) and shows(headline.inner_text(), value), (headline.inner_text(), value)

    def run(self, count):
        """Each round takes every kind of step once, in a new order, so that even a short walk is varied."""
        steps, done = [getattr(self, name) for name in dir(self) if name.startswith("step_")], 0
        while done < count:
            for step in self.random.sample([*steps, self.step_type, self.step_page], len(steps) + 2):
                if done < count and self.can(step):
                    done += 1
                    self.log.append(f"{done} {step.__name__} on {self.title}")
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
