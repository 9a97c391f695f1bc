"""What the heading of a column of money or of dates says about it."""

import re
from dataclasses import dataclass, field
from typing import Literal, Self

from pipelines.ingest.usual_names import words

#: Whose money it is. `other` is money that is no part of a claim, such as premium.
Subject = Literal["loss", "expense", "recovery", "demand", "other"]
#: How much of a claim's cost it is: what is paid, what is outstanding, or both.
Stage = Literal["paid", "reserve", "incurred"]


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


#: The first subject that has a word of the heading is its subject.
_SUBJECTS: dict[Subject, frozenset[str]] = {
    "other": _set(
        "premium prem limit limits deductible deduct ded sir retention attachment exposure payroll salary wage "
        "wages insured coverage cov ulae unallocated ibnr ceded reinsurance commission tax credit average avg "
        "mean prior previous replacement property_value"
    ),
    "recovery": _set(
        "recovery recoveries recovered recov salvage subrogation subro reimbursement reimbursed"
    ),
    "expense": _set("alae lae dcc dcce expense expenses exp defense defence legal fees attorney adjusting"),
    "demand": _set("demand demanded claimed sought requested asked offer initial original"),
}
_STAGES: dict[Stage, frozenset[str]] = {
    "incurred": _set("incurred inc incd incur ultimate ult"),
    "reserve": _set(
        "reserve reserves reserved res rsv resv outstanding outstd os osl oslr unpaid case future"
    ),
    "paid": _set(
        "paid payment payments pmt pmts payout disbursed disbursement settled settlement close closed closing "
        "award awarded judgment judgement compensation final"
    ),
}
#: The parts into which a loss is split, each by the words for it.
_PARTS = {
    "injury": _set("bi injury bodily"),
    "damage": _set("pd property damage"),
    "medical": _set("medical med"),
    "indemnity": _set("indemnity ind indem"),
    "building": _set("building buildings"),
    "contents": _set("contents"),
    "general": _set("general generals"),
    "special": _set("special specials"),
    "other": _set("other"),
}
_MONEY = _set("amount amt loss losses cost costs claim claims total severity size damages gross net value")
_NOT_MONEY = _set(
    "id no num number nbr ref # date dt day days time year yr mth month count cnt status type reason code "
    "description desc indicator flag name pct percent ratio rate factor age lag order zip state class method"
)
#: Words of `_STAGES` that as often mean something else, and so need another word for money beside them.
_WEAK = _set("case close closed closing final res inc ult")
#: The first event that has a word of a date's heading is what it is the date of.
_EVENTS = {
    "other": _set(
        "birth dob hire hired effective eff inception expiry expiration exp policy construction built reopen "
        "reopened suit trial nb renewal updated modified"
    ),
    "valuation": _set("valuation valued val evaluation evaluated eval asof asat snapshot extract"),
    "report": _set(
        "report reported rpt rptd rept received recd rcvd notified notification notice filed filing open "
        "opened advised lodged"
    ),
    "settlement": _set(
        "settlement settled settle close closed closing closure fin final finalised finalized finalisation "
        "finalization disposition dispo disposed resolved resolution judgment judgement award"
    ),
    "transaction": _set(
        "transaction trans tran txn payment pay paid pmt check cheque posting posted accounting booked booking "
        "entry movement process processed"
    ),
    "loss": _set("loss accident acc incident inc occurrence occurred occ injury event dol doi doa damage"),
}


@dataclass(frozen=True)
class MoneyHeading:
    """A heading, read as that of a column of money.

    >>> MoneyHeading.of("Expense Reserve")
    MoneyHeading(subject='expense', stage='reserve', part=None, total=False, money=True)
    >>> MoneyHeading.of("pd_injury")
    MoneyHeading(subject='loss', stage='paid', part='injury', total=False, money=True)
    >>> MoneyHeading.of("Reserve Date").money
    False
    """

    subject: Subject
    stage: Stage | None
    #: The part of a loss that it is, if it is only a part.
    part: str | None
    total: bool
    #: Whether the heading speaks of money at all.
    money: bool
    #: Whether its only word for money is Claim, which may as well head the claim's number.
    only_names_a_claim: bool = field(default=False, repr=False)

    @classmethod
    def of(cls, name: str) -> Self:
        listed = words(re.sub(r"(?i)\bo/s\b", "os", re.sub(r"[()\[\]]", " ", name)))
        # "Paid to date" is no date, and a total "net of recoveries" is no recovery.
        text = re.sub(r"\b(?:to date|(?:net of|excl\w*|ex|less|before|after) .*)", "", " ".join(listed))
        text, with_expense = re.subn(
            r"\b(?:incl\w*|with|and|plus) (?:alae|lae|expenses?|dcc)\b", "total", text
        )
        found = set(text.replace("property value", "property_value").split())
        parts = [part for part, marks in _PARTS.items() if marks & (found - {"pd"})]
        # PD is property damage, unless the heading names its part otherwise; then it is short for paid.
        if "pd" in found:
            found, parts = (found | {"paid"}, parts) if parts or "date" in listed else (found, ["damage"])
        subject: Subject = next((subject for subject, marks in _SUBJECTS.items() if marks & found), "loss")
        alone = re.fullmatch(r"(?:inc|res|ult)(?: ?\d+)?", text.strip())
        telling = found if found & _MONEY or parts or alone or subject != "loss" else found - _WEAK
        stage = next((stage for stage, marks in _STAGES.items() if marks & telling), None)
        speaks = bool(stage or found & _MONEY or subject != "loss" or parts)
        total = bool(found & {"total", "tot"} or with_expense)
        part, bare = (
            parts[0] if len(parts) == 1 else None,
            not stage and found & _MONEY <= {"claim", "claims"},
        )
        return cls(subject, stage, part, total, speaks and not found & _NOT_MONEY, bare and not parts)

    @property
    def is_loss(self) -> bool:
        """Whether it is money that a claim cost, or part of that."""
        return self.money and self.subject == "loss"


def names_no_money(name: str) -> bool:
    """Whether a heading says that its numbers are something else, such as ids, codes or days."""
    return bool(set(words(name)) & _NOT_MONEY)


def unit_named(name: str) -> str | None:
    """`thousands` or `millions`, if a heading says that its amounts are in them.

    >>> unit_named("Incurred ($000s)"), unit_named("Paid, $m"), unit_named("Paid over 1,000")
    ('thousands', 'millions', None)
    """
    units = {
        "millions": r"million|[$£€(] ?(?:m|mm|mn)\b",
        "thousands": r"thousand|(?<![\d,.])000|[$£€(] ?k\b",
    }
    return next((unit for unit, form in units.items() if re.search(form, name.lower())), None)


def dated_event(name: str) -> str | None:
    """What a date or year with that heading is of: `loss`, `report`, `settlement`, `valuation`, `transaction`.

    It is `other` for a date that a review has no use for, and None if the heading doesn't say.

    >>> [dated_event(name) for name in ("Dispo Dt", "Date Received", "Last Trans Date", "Date")]
    ['settlement', 'report', 'other', None]
    """
    found = set(re.sub(r"\bas (of|at)\b", r"as\1", " ".join(words(name))).split())
    event = next((event for event, marks in _EVENTS.items() if marks & found), None)
    return "other" if event == "transaction" and found & {"last", "first", "latest"} else event


def names_a_date(name: str) -> bool:
    """Whether a heading says that its column holds dates, so that numbers in it are day numbers."""
    return bool(
        re.search(r"(?<!\bto )\b(?:date|dt|dol|doi|doa|as of)\b|date$(?<!to date)", " ".join(words(name)))
    )
