"""The outcome of a run, its JSON form, and its comparison with an earlier run."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args

from .estimates import Verdict
from .exhibits import Table
from .experiment import PROFILES, Claim, Finding
from .plain import plain
from .rates import Rate

SCHEMA = 1
MAX_RESULTS = 100_000_000  # bytes


@dataclass(frozen=True)
class Judged:
    """A claim with its finding, the command that reproduces it, and its experiment's failures."""

    claim: Claim
    finding: Finding
    command: str = ""
    replicates: int = 0
    failed_replicates: int = 0
    failures: Sequence[str] = ()


@dataclass(frozen=True)
class Results:
    """Every claim of a run. `results[id]` is a claim's `Finding`."""

    judged: Sequence[Judged]
    run: Mapping[str, Any] = field(default_factory=dict)
    title: str = "Verdicts"
    notes: Sequence[str] = ()
    answers: Mapping[str, Any] = field(default_factory=dict)  # further top-level keys of the JSON

    def __getitem__(self, claim: str) -> Finding:
        return {each.claim.id: each.finding for each in self.judged}[claim]

    @property
    def failures(self) -> list[str]:
        return list(dict.fromkeys(failure for each in self.judged for failure in each.failures))

    @property
    def verdicts(self) -> Table:
        rows = [
            {"claim": e.claim.id, "verdict": e.finding.verdict, "evidence": e.finding.summary}
            for e in self.judged
        ]
        return Table(self.title, rows)

    def _repr_html_(self) -> str:
        return self.verdicts._repr_html_()

    def to_json(self) -> str:
        """The text of results.json."""
        document = {
            "schema": SCHEMA,
            **self.answers,
            "claims": [claim_record(each) for each in self.judged],
            "rates": [rate_record(e.claim.id, rate) for e in self.judged for rate in e.finding.rates],
            "notes": self.notes,
            "run": self.run,
        }
        return json.dumps(plain(document), indent=1, allow_nan=False) + "\n"


def claim_record(each: Judged) -> dict[str, Any]:
    claim, finding = each.claim, each.finding
    tables = [{"caption": table.caption, "rows": list(table.rows)} for table in finding.tables]
    counts = {
        "replicates": each.replicates,
        "failed_replicates": each.failed_replicates,
        "failures": each.failures,
    }
    return {
        "id": claim.id,
        "statement": claim.statement,
        "formula": claim.formula,
        "rule": claim.rule,
        "verdict": finding.verdict,
        "evidence": {"summary": finding.summary, **finding.evidence, **counts, "tables": tables},
    }


def rate_record(claim: str, rate: Rate) -> dict[str, Any]:
    names = ("risk", "risk_se", "expected_slope", "slope", "slope_interval", "margin", "fit_from", "verdict")
    return {
        **dict.fromkeys(("claim", "label", "m", "d", "sigma", "radius")),
        **rate.parameters,
        "claim": claim,
        "label": rate.label,
        "n": [int(n) if n.is_integer() else n for n in rate.n.tolist()],
        "replicates": rate.replicates.astype(int),
        "lower_bound": [] if rate.lower_bound is None else rate.lower_bound,
        **{name: getattr(rate, name) for name in names},
    }


@dataclass(frozen=True)
class Reference:
    """The verdicts of an earlier run."""

    verdicts: Mapping[str, str]
    profile: str

    @classmethod
    def read(cls, path: Path) -> "Reference":
        try:
            with path.open("rb") as file:
                text = file.read(MAX_RESULTS + 1)
            if len(text) > MAX_RESULTS:
                raise ValueError(f"it is over {MAX_RESULTS // 10**6} MB")
            document = json.loads(text)
            if document["schema"] != SCHEMA:
                raise ValueError(f"it has schema {document['schema']!r} and this version reads {SCHEMA}")
            verdicts = {claim["id"]: claim["verdict"] for claim in document["claims"]}
            if unknown := set(verdicts.values()) - set(get_args(Verdict)):
                raise ValueError(f"{unknown.pop()!r} is not a verdict")
            profile = document.get("run", {}).get("profile")
        except OSError as error:
            raise ValueError(f"cannot read {path}: {error.strerror}") from None
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            if isinstance(error, TypeError | AttributeError):
                cause = "it must be an object whose claims each have an id and a verdict"
            raise ValueError(f"{path} is not a results.json that can be checked against: {cause}") from None
        return cls(verdicts, profile if profile in PROFILES else "default")

    def compare(self, results: Results) -> tuple[list[str], list[str]]:
        """The changed verdicts, and the claims that could not be compared.

        Inconclusive, before or now, is a change only between two default runs or two full ones.
        """
        comparable = results.run["profile"] == self.profile != "quick"
        excused = {"absent", "skipped"} if comparable else {"absent", "skipped", "inconclusive"}
        changed, passed_over = [], []
        for each in results.judged:
            old, new = self.verdicts.get(each.claim.id, "absent"), each.finding.verdict
            if old == new:
                continue
            if {old, new} & excused:
                passed_over.append(f"{each.claim.id}: {old} before, {new} now")
            else:
                changed.append(f"{each.claim.id}: {old} before, {new} now")
        return changed, passed_over
