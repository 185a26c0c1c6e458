"""The few sentences that opmax says about a plan, held to what a reader would take them to mean."""

import re

NUMBER = r"(-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?%?)"
CLEARLY_LESS = 0.9 - 1e-9


def shows(text, value):
    """Whether `text` is `value` to its last digit, and 0 where that is."""
    value = value * (100 if text.endswith("%") else 1)
    digits, _, exponent = text.rstrip("%").replace(",", "").partition("e")
    last = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    shown = float(digits) * 10.0 ** int(exponent or 0)
    if text in ("0%", "90%", "100%", "0"):
        last = 2e-6
    return abs(shown - value) <= last / 2 + 1e-9 * abs(value) and (value != 0 or shown == 0)


def all_show(texts, values):
    return len(texts) == len(values) and all(map(shows, texts, values))


def check_headline(sentence, truth):
    budget = [truth.options["budget"]] if "budget" in truth.options else []
    figures = [len(truth.nodes), truth.spent, *budget, *filter(None, [truth.benefit])]
    assert all_show(re.findall(NUMBER, sentence.replace(", ", " ")), figures if truth.nodes else [])
    assert ("gains nothing" in sentence) == (truth.benefit == 0)
    assert ("loses" in sentence) == (truth.benefit < 0)


def check_reason_to_stop(text, truth):
    """A plan of opmax's that leaves some budget says why, and the reason is so."""
    reasons = re.findall(r"Some of the budget is left, because (.*?)\.", text)
    left = 0 if "plan" in truth.options else truth.options["budget"] - truth.spent
    assert len(reasons) == (left > 1e-8)
    gains = truth.further_gains()
    affordable = [i for i in gains if not truth.is_stepwise or truth.model.costs[i] <= left + 1e-9]
    gaining = {i for i, gain in gains.items() if gain > 1e-9}
    is_so = {
        "no further pick gains": not gaining,
        "it cannot pay for any pick that gains": gaining and gaining.isdisjoint(affordable),
        "it cannot pay for any further pick": gains and not affordable,
        "everybody is excluded": not len(truth.model.allowed),
        "everybody who may be approached is picked": not gains,
        "the method ends there, though a further pick would gain": gaining & set(affordable),
        "opmax found no further pick that raises the least share of the four resistances": (
            "robust" in truth.options
        ),
    }
    assert all(is_so[reason] for reason in reasons), reasons


def check_new_plans(note, truth):
    """Only IOP's plans are optimal, and not even those if whole nodes serve another objective."""
    is_optimal = truth.kind == "iop" and not {"objective", "per_node"} <= set(truth.options)
    assert ("optimal" in note, "greedy" in note) == (is_optimal, not is_optimal)
    assert all_show(
        re.findall(NUMBER, note), [truth.options["budget"]] if "budget" in truth.options else []
    )


def check_verdict(verdict, cases):
    """`cases` has the plan's benefit, and that of a new plan within the budget, by assumption."""
    gains = [gain for gain, _ in cases.values()]
    losing = [name for name, (gain, _) in cases.items() if gain < 0]
    is_sound = any(gains) and all(gain >= CLEARLY_LESS * new for gain, new in cases.values())
    verdict, is_outdone, _ = verdict.partition(" The proof met a clearly better plan")
    assert ("holds up" in verdict) == (is_sound and not is_outdone)
    assert ("fails" in verdict) == bool(losing)
    assert ("gains nothing" in verdict) == (not any(gains))
    least = min((gain / new for gain, new in cases.values() if new), default=None)
    if losing and "every case" not in verdict:
        assert [name for name in cases if name in verdict] == losing
    if found := re.search(f"at worst, with (.*), it gains {NUMBER}", verdict):
        gain, new = cases[found[1]]
        assert all_show([found[2]] * 2, [gain / new, least])
    if found := re.search(f"as assumed[:,] it gains {NUMBER}.* at worst {NUMBER}", verdict):
        gain, new = cases["all as assumed"]
        assert all_show(found.groups(), [gain / new, least])
    if any(gains):
        span = re.findall(NUMBER, verdict.partition(";")[2])
        assert all_show([span[0], span[-1]], [min(gains), max(gains)])
