"""What `travel-pipeline check` prints: how each file was understood, and all that is wrong."""

import difflib
from dataclasses import dataclass, field

from travel_pipeline.errors import InputError
from travel_pipeline.intake.files.inbox import inbox_files, is_ignored
from travel_pipeline.intake.options import matches
from travel_pipeline.intake.raw_table import RawFile, RawTable
from travel_pipeline.intake.reading import refuse_unknown_columns, survey_table
from travel_pipeline.portfolio import MEDICAL_TABLES, TABLES, Portfolio
from travel_pipeline.settings import Settings
from travel_pipeline.text import counted, shown

# Each line of business needs all of its tables.
NEEDED_TOGETHER = (("sales", "claims", "products"), MEDICAL_TABLES)


@dataclass
class InboxReport:
    tables: list[RawTable] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    money: list[str] = field(default_factory=list)
    """Statements by partner, which the policy base adds."""

    @property
    def ok(self) -> bool:
        return not self.problems

    def text(self) -> str:
        blocks = [_describe_table(table) for table in self.tables if _has_content(table)]
        blocks += filter(None, self.money)
        for title, items in (("Warnings", self.warnings), ("Problems", self.problems)):
            if items:
                # An empty line ends the lines of travel.toml, so that they can be copied.
                listing = (f"- {item}" + "\n" * ("\n" in item) for item in items)
                blocks.append("\n".join([title, *listing]).rstrip())
        mend = f"{counted(len(self.problems), 'problem')} to mend before a run."
        return "\n\n".join([*blocks, "The inbox can be read." if self.ok else mend])


def check_inbox(portfolio: Portfolio, settings: Settings) -> InboxReport:
    """Read every file, without stopping at the first problem."""
    if not portfolio.inbox.is_dir():
        missing = f"{portfolio.inbox} does not exist. `travel-pipeline init` makes the folders."
        return InboxReport(problems=[missing])
    report = InboxReport(problems=_strays(portfolio))
    try:
        refuse_unknown_columns(settings)
    except InputError as error:
        report.problems.append(str(error))
    delivered, names = set(), []
    for name in TABLES:
        try:
            table, problems = survey_table(portfolio, name, settings)
            names += [
                p.relative_to(portfolio.inbox).as_posix() for p in inbox_files(portfolio, name)
            ]
        except InputError as error:
            report.problems.append(str(error))
            delivered.add(name)
            continue
        report.tables.append(table)
        names += [file.name for file in table.files]  # with those inside archives
        report.warnings += table.warnings + _copies(table)
        report.problems += problems
        if table.rows or problems:
            delivered.add(name)
    report.problems += _missing(delivered, {table.name for table in report.tables if table.files})
    report.warnings += [
        f"travel.toml: the pattern {shown(rule.pattern)} matches no file in the inbox."
        for rule in settings.intake.files
        if not any(matches(rule.pattern, name) for name in names)
    ]
    return report


def _has_content(table: RawTable) -> bool:
    """The untouched templates of `init` would bury the files that matter."""
    return any(
        file.rows or file.rejected_rows or not file.name.endswith("/template.csv")
        for file in table.files
    )


def _strays(portfolio: Portfolio) -> list[str]:
    strays = []
    for entry in sorted(portfolio.inbox.iterdir()):
        if is_ignored(entry.name) or (entry.is_dir() and entry.name in TABLES):
            continue
        close = difflib.get_close_matches(entry.stem.lower(), TABLES, n=1)
        home = f"inbox/{close[0]}/" if close else f"the folder of their table ({', '.join(TABLES)})"
        strays.append(
            f"inbox/{entry.name} is not read. Put extracts in {home}, and the rest elsewhere."
        )
    return strays


def _missing(delivered: set[str], with_files: set[str]) -> list[str]:
    """A header with no rows is enough for claims: a new portfolio may have none yet."""
    started = [tables for tables in NEEDED_TOGETHER if delivered.intersection(tables)]
    if not started:
        return ["The inbox has no rows. Add sales, claims and products, or insureds and bills."]
    present = delivered | (with_files & {"claims"})
    return [
        f"inbox/{name}/ has no rows, and {' and '.join(t for t in tables if t != name)} need it. "
        "Add its extract."
        for tables in started
        for name in tables
        if name not in present
    ]


def _copies(table: RawTable) -> list[str]:
    """Claim extracts that differ only in the date of their name are distinct valuations."""
    first: dict[object, str] = {}
    return [
        f"{file.name} is a copy of {original}; its rows count once."
        for file in table.files
        if file.rows
        and (original := first.setdefault((file.sha256, file.file_date), file.name)) != file.name
    ]


def _describe_table(table: RawTable) -> str:
    title = f"{table.name}: {counted(table.rows, 'row')} in {counted(len(table.files), 'file')}"
    lines, previous = [title], None
    for file in table.files:
        lines.append(f"  {file.name}: {_summary(file)}")
        details = [
            "; ".join(f"{what}: {how}" for what, how in file.understood.items()),
            f"columns: {', '.join(file.columns)}",
        ]
        if details == previous:
            lines[-1] += "; read as above"
        else:
            lines += [f"    {detail}" for detail in details]
        previous = details
    return "\n".join(lines)


def _summary(file: RawFile) -> str:
    parts = [counted(file.rows, "row")]
    if file.rejected_rows:
        parts.append(f"{file.rejected_rows:,} rejected")
    if file.withdrawn_rows:
        parts.append(f"{file.withdrawn_rows:,} deleted or struck through")
    if file.first_date:
        parts.append(f"{file.first_date} to {file.last_date}")
    if file.file_date:
        parts.append(f"name dated {file.file_date}")
    return ", ".join(parts)
