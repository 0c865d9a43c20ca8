"""What a verification found, and how it reads."""

from dataclasses import dataclass, field

from travel_pipeline.workflow.audit.differences import Differences


@dataclass
class Verdict:
    passed: list[str] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    only_the_release: bool = False
    """No file was changed, and another release may explain every figure that differs."""

    def fail(self, text: str, found: Differences | None = None) -> None:
        lines = [] if found is None else list(found.lines)
        if found and found.count > len(lines):
            lines.append(f"and {found.count - len(lines):,} more")
        self.failed.append("\n          ".join([text, *lines]))

    def text(self) -> str:
        kinds = {"Passed": self.passed, "FAILED": self.failed, "Note": self.notes}
        return "\n".join(f"{kind:8}{line}" for kind, lines in kinds.items() for line in lines)
