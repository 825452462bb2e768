"""A table as a LaTeX document that pdflatex compiles."""

import unicodedata
from itertools import accumulate

from epitail.report.display import Symbol, Table

_SPECIAL = {character: f"\\{character}" for character in "#$%&_{}"} | {
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", '"': r'\texttt{"}'},
    **{"−": "$-$", "–": "--", "∞": r"$\infty$", "ß": r"\ss{}", "ø": r"\o{}", "²": r"\textsuperscript{2}"},
    **{"σ": r"$\sigma$", "ρ": r"$\rho$", "ψ": r"$\psi$", "γ": r"$\gamma$", "β": r"$\beta$", "₀": "$_0$"},
    **{"λ": r"$\lambda$", "φ": r"$\phi$", "ν": r"$\nu$"},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def _character(character: str) -> str:
    if character in _SPECIAL or (character.isascii() and character.isprintable()):
        return _SPECIAL.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return " " if character.isspace() else f"{{[}}U+{ord(character):04X}{{]}}"


def escape(cell: object) -> str:
    """Text stays text. A character that the standard fonts lack is written as its code."""
    return cell.tex if isinstance(cell, Symbol) else "".join(map(_character, str(cell)))


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _upper_headings(table: Table) -> list[str]:
    if not table.groups:
        return []
    ends = accumulate(span for _, span in table.groups)
    rules = [
        rf"\cmidrule(lr){{{end - span + 1}-{end}}}"
        for (name, span), end in zip(table.groups, ends, strict=True)
        if name
    ]
    return [_row([rf"\multicolumn{{{span}}}{{c}}{{{escape(name)}}}" for name, span in table.groups]), " ".join(rules)]


def document(table: Table, number: str) -> str:
    """The `table` environment in it can be copied into any paper that loads booktabs."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage[a4paper,margin=15mm]{geometry}",
        r"\usepackage{booktabs}",
        r"\pagestyle{empty}",
        rf"\renewcommand{{\thetable}}{{{escape(number)}}}",
        r"\begin{document}",
        r"\begin{table}[ht]",
        r"\centering\small\renewcommand{\arraystretch}{1.15}",
        rf"\caption{{{escape(table.title)}. {escape(table.caption)}}}",
        r"\medskip",
        rf"\begin{{tabular}}{{{''.join('r' if column.numeric else 'l' for column in table.columns)}}}",
        r"\toprule",
        *_upper_headings(table),
        _row([escape(column.heading) for column in table.columns]),
        r"\midrule",
        *(_row([escape(cell) for cell in row]) for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"
