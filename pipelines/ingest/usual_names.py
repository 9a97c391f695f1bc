"""What loss runs usually call each role."""

import re
from collections.abc import Sequence

#: Whole names, the likeliest first.
USUAL: dict[str, tuple[str, ...]] = {
    role: tuple(names.split(", "))
    for role, names in {
        "amount": "amount, incurred loss, loss incurred, incurred indemnity, indemnity incurred, incurred, "
        "total incurred, net incurred, incurred amount, gross incurred, paid loss, loss paid, paid "
        "indemnity, indemnity paid, paid, total paid, net paid, paid amount, amount paid, ground up loss, "
        "ground up, loss amount, claim amount, indemnity, loss, losses, claim size, severity, claim, agg "
        "claim, payment, settlement, settlement amount, cost, size",
        "year": "year, accident year, ay, acc year, acc yr, accident yr, loss year, year of loss, "
        "occurrence year, yr, policy year, py, underwriting year, uw year, uwy, uy, treaty year, report "
        "year, fiscal year, fy",
        "loss_date": "loss date, date of loss, dol, accident date, date of accident, acc date, occurrence "
        "date, date of occurrence, incident date, date of injury, injury date, event date, loss dt, claim "
        "date, date",
        "limit": "limit, policy limit, limits, policy limits, pol limit, limit of liability, liability "
        "limit, coverage limit, per claim limit, per person limit, per claimant limit, limit of indemnity, "
        "sum insured",
        "deductible": "deductible, policy deductible, deduct, ded, sir, self insured retention, retention, "
        "excess, policy excess, attachment, attachment point",
        "censored": "censored, at limit, capped",
        "alae": "alae, incurred alae, alae incurred, paid alae, alae paid, allocated expense, dcc, defense "
        "costs, defence costs, expense incurred, incurred expense, expense paid, paid expense, expense, "
        "expenses",
        "claim_id": "claim id, claim number, claim no, claim num, claim nbr, claim #, claim ref, claim "
        "reference, claim key, clm no, clm nbr, clm num, clm id, file number, file no, case number, case no, "
        "case id, loss number, loss id",
        "occurrence_id": "occurrence id, occurrence number, occurrence no, occurrence #, accident id, "
        "accident number",
        "occurrence_limit": "occurrence limit, per occurrence limit, per accident limit, each occurrence "
        "limit",
        "report_date": "report date, reported date, date reported, date of report, notification date, "
        "date notified, reported",
        "settlement_date": "settlement date, date settled, settled date, date of settlement, closed date, "
        "close date, date closed, fin date, finalisation date, finalization date",
        "valuation_date": "valuation date, evaluation date, eval date, as of date, as at date, valued as "
        "of, as of",
        "status": "status, claim status, open closed, open or closed, oc",
        "count": "count, claim count, number of claims, no of claims, num claims, n claims, # claims, # of "
        "claims, claims count, number of losses, loss count, number of occurrences, frequency, freq, claims, "
        "number, n",
        "size_class": "size class, injury severity, severity class, injury type",
    }.items()
}
#: Failing a whole name, a word that marks the role, the likeliest first.
_WORDS = {
    "amount": ("incurred", "paid", "payment", "indemnity", "amount", "amt", "loss", "claim"),
    "year": ("year", "yr"),
    "status": ("status",),
    "count": ("count", "cnt", "counts"),
    "limit": ("limit", "lim", "coverage"),
    "deductible": ("deductible", "deduct", "ded", "sir", "retention"),
}
_NOT_MONEY = (
    "id no num number nbr ref date dt year yr mth month count status type reason description indicator"
)
_NOT_WORDS = {
    "amount": f"{_NOT_MONEY} code alae ulae expense reserve outstanding premium limit deductible credit "
    "recovery",
    "year": "built birth construction model vehicle development dev",
    "status": "date dt marital employment litigation suit policy coverage",
    "count": "policy policies vehicle vehicles claimant claimants day days injury payment transaction open closed",
    "limit": f"{_NOT_MONEY} group aggregate",
    "deductible": _NOT_MONEY,
}
_USUAL_WORDS = (
    "acc accident alae amount amt claim clm close closed date deductible dt exp expense inc incurred indemnity "
    "limit loss med medical net no num number outstanding paid payment policy report reported res reserve rpt "
    "rsv settled settlement status tot total trans year yr"
)
#: The longest first, so that reserve isn't res.
_RUN_TOGETHER = sorted(_USUAL_WORDS.split(), key=len, reverse=True)
_LONGEST_RUN = 40


def words(name: str) -> list[str]:
    """A column's name as words, without a unit in brackets.

    >>> words("amountPaidOnBCClaim ($)")
    ['amount', 'paid', 'on', 'bc', 'claim']
    """
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z])(?=[A-Z][a-z])", " ", re.sub(r"[(\[].*?[)\]]", "", name)
    )
    found = re.findall(r"[^\W_]+|#", re.sub(r"(?<=\w) ?[&+] ?(?=\w)", " and ", spaced.lower()))
    return [part for word in found for part in _split(word) or [word]]


def _split(word: str) -> list[str] | None:
    """The usual words that run together in this one, as a mainframe's PAIDAMT; None unless they are all of it."""
    for start in (start for start in _RUN_TOGETHER if word.startswith(start)):
        if start == word:
            return [word]
        if len(word) < _LONGEST_RUN and (rest := _split(word.removeprefix(start))):
            return [start, *rest]
    return None


def candidates(role: str, header: Sequence[str]) -> list[int]:
    """The columns whose names suit a role, the likeliest first.

    >>> candidates("amount", ["Paid Loss", "Outstanding Reserve", "Incurred Loss"])
    [2, 0]
    """
    whole = [name.replace(" ", "") for name in USUAL[role]]
    ranks = {}
    for at, name in enumerate(header):
        parts = words(name)
        if "".join(parts) in whole:
            ranks[at] = whole.index("".join(parts))
        elif role == "claim_id" and "".join(parts[-2:]) in whole:
            ranks[at] = len(whole)
        elif role in _WORDS and not set(parts) & set(_NOT_WORDS[role].split()):
            marks = [rank for rank, word in enumerate(_WORDS[role]) if word in parts]
            if marks:
                ranks[at] = len(whole) + marks[0]
    return sorted(ranks, key=ranks.__getitem__)


def plainly_named(role: str, header: Sequence[str]) -> list[int]:
    """The candidates for a limit or deductible whose names leave little doubt."""
    return [
        at
        for at in candidates(role, header)
        if role in words(header[at]) or "coverage" not in words(header[at])
    ]
