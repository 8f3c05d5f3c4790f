"""A ladder in Mermaid or PlantUML.

Both languages find commands and markup in labels, so all but plain characters are written as codes.
"""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from imsreg._story import Arrow, Fold, Note, Row, labels
from imsreg._terminal import printable
from imsreg._wording import seconds, title

_NOTE_WIDTH = 48
_IDLE = 1.0  # Seconds.


@dataclass(frozen=True)
class Language:
    opening: tuple[str, ...]
    closing: tuple[str, ...]
    unsafe: re.Pattern[str]
    code: str
    line_break: str
    participant: str
    message: str
    # By whether the message is Diameter or H.248, and whether it is lost.
    arrows: Mapping[tuple[bool, bool], str]
    note: str
    remark: str


LANGUAGES = {
    "mermaid": Language(
        opening=("sequenceDiagram",),
        closing=(),
        unsafe=re.compile(r"[^\w .,()\[\]'*+=/@-]"),
        code="#{:d};",
        line_break="<br/>",
        participant="participant {id} as {text}",
        message="{sender}{arrow}{receiver}: {text}",
        arrows={
            (False, False): "->>",
            (True, False): "-->>",
            (False, True): "-x",
            (True, True): "--x",
        },
        note="Note over {id}: {text}",
        remark="Note over {first},{last}: {text}",
    ),
    "plantuml": Language(
        opening=("@startuml",),
        closing=("@enduml",),
        # Its markup is a mark at the start of a line, or the same mark twice.
        unsafe=re.compile(r"[^\w .,():\[\]*+=/-]|^[^\w(\[]|([_.\[\]*=/-])(?=\1)"),
        code="<U+{:04X}>",
        line_break=r"\n",
        participant='participant "{text}" as {id}',
        message="{sender} {arrow} {receiver} : {text}",
        arrows={
            (False, False): "->",
            (True, False): "-->",
            (False, True): "->x",
            (True, True): "-->x",
        },
        note="note over {id} : {text}",
        remark="... {text} ...",
    ),
}


def diagram(
    language: Language, rows: Sequence[Row], roles: Mapping[str, str], notice: str = ""
) -> str:
    """`roles` gives the order of the nodes. Only those that take part are drawn."""
    active = [name for row in rows for name in _nodes(row)]
    order = {name: place for place, name in enumerate(roles)}
    names = sorted(dict.fromkeys(active), key=lambda name: order.get(name, len(order)))
    writer = _Writer(language, {name: f"n{number}" for number, name in enumerate(names, 1)})
    body = [writer.participant(name, roles.get(name, "")) for name in names]
    body += writer.rows(rows)
    if notice:
        body.append(writer.remark(notice))
    lines = [*language.opening, *(f"  {line}" for line in body), *language.closing]
    return "".join(f"{line}\n" for line in lines)


@dataclass(frozen=True)
class _Writer:
    language: Language
    ids: Mapping[str, str]

    def participant(self, name: str, role: str) -> str:
        text = self._text([part for part in (title(role), name) if part] or ["unknown"])
        return self.language.participant.format(id=self.ids[name], text=text)

    def rows(self, rows: Sequence[Row]) -> Iterator[str]:
        before = None
        for row in rows:
            if before is not None and row.t - before >= _IDLE:
                yield self.remark(f"{seconds(row.t - before)} later, at {seconds(row.t)}")
            before = row.t
            match row:
                case Arrow():
                    yield self._arrow(row)
                    if row.loss:
                        yield self._note(row.loss)
                case Note():
                    yield self._note(row)
                case Fold():
                    yield self.remark(str(row))
                    before = row.arrows[-1].t

    def remark(self, text: str) -> str:
        ids = list(self.ids.values())
        return self.language.remark.format(first=ids[0], last=ids[-1], text=self._text([text]))

    def _arrow(self, arrow: Arrow) -> str:
        message = arrow.message
        remarks = {
            arrow.protection: arrow.protection,
            "retransmitted": arrow.retransmission,
            "delayed": arrow.held,
            "late": arrow.late,
        }
        text = ", ".join([labels(arrow)[0], *(word for word, holds in remarks.items() if holds)])
        return self.language.message.format(
            sender=self.ids[message.sender],
            receiver=self.ids[message.receiver],
            arrow=self.language.arrows[message.is_control, arrow.loss is not None],
            text=self._text([text]),
        )

    def _note(self, note: Note) -> str:
        reason = f"{note.why} [{note.clause}]" if note.clause else note.why
        parts = (printable(note.headline), printable(reason.strip()))
        lines = [line for part in parts for line in textwrap.wrap(part, _NOTE_WIDTH)]
        return self.language.note.format(id=self.ids[note.node], text=self._text(lines))

    def _text(self, lines: Sequence[str]) -> str:
        def code(found: re.Match[str]) -> str:
            return self.language.code.format(ord(found[0]))

        safe = (self.language.unsafe.sub(code, printable(line)) for line in lines)
        return self.language.line_break.join(safe)


def _nodes(row: Row) -> Iterator[str]:
    if isinstance(row, Note):
        yield row.node
        return
    for arrow in row.arrows if isinstance(row, Fold) else [row]:
        yield from (arrow.message.sender, arrow.message.receiver)
        if arrow.loss:
            yield arrow.loss.node
