"""Comments, pragmas and annotations at any place, with the reference parser as the oracle."""

import random

import openqasm3
from antlr4 import InputStream
from openqasm3 import ast
from openqasm3.parser import qasm3Lexer
from openqasm3.visitor import QASMTransformer

from nlm_plugin.files.qasm import read_qasm

FREE_TEXT = [
    *("/*", "*/", "//", "/* x q; */", '"', "'", "(" * 200, "{", "}", ";", "@", "#", "$7", "\\"),
    *('include "absent.inc";', "OPENQASM 2.0;", "pragma braket verbatim", "_gate_q_0", "cnot q;"),
    *("runs/*.json", "http://a/b", "\uff0a\uff0f", "\u00e9", "h q;", "gate x a { }"),
]
PROGRAMS = [
    """OPENQASM 3.0; gate cx c, t { ctrl @ U(pi, 0, pi) c, t; } qubit[2] q;
    U(0.8, 0, 0) q[0]; cx q[0], q[1]; U(1.1, 0.3, 0) q[0];""",
    "OPENQASM 3.0; bit[2] b; qubit[2] q; h q[0]; ctrl @ U(1, 2, 3) q[0], q[1]; b = measure q;",
    "qubit[2] q; U(1 / 2 + 1, 0, 0) q[0]; ctrl @ U(1, 2, 3) q[0], q[1];",
    """OPENQASM 3; include "stdgates.inc"; qubit[2] q; int n = 2;
    gate g(t) a { for int i in [0:1] ry(t / 2) a; } def f(qubit a) -> int { t a; return 1; }
    if (n == 1) x q[0]; else if (n == 2) { g(0.4) q; } else h q; n + f(q[0]);
    switch (n) { case 2 { inv @ s q[1]; } default { } } while (n > 0) n -= 1;
    duration d = durationof({ x q[0]; }); box [d] { cx q[0], q[1]; }""",
]


def remark(rng):
    text = " ".join(rng.sample(FREE_TEXT, rng.randrange(3)))
    return rng.choice(
        [
            f" // {text}\n",
            f"/*{rng.choice([' ', chr(10)])}{text.replace('*/', '')} */",
            rng.choice(["\t", "\n\n", "    "]),
            f" {rng.choice(['', '#'])}pragma lab.note {text}\n",
            f"{rng.choice([' ', chr(10)])}@lab.note {text}\n",
        ]
    )


def with_remarks(program, places, rng):
    """`program` with a remark before each token whose index is among `places`."""
    starts = token_starts(program)
    for place in sorted(places, reverse=True):
        program = program[: starts[place]] + remark(rng) + program[starts[place] :]
    return program


def token_starts(program):
    return [token.start for token in qasm3Lexer(InputStream(program)).getAllTokens()] + [
        len(program)
    ]


class _Bare(QASMTransformer):
    def visit(self, node, context=None):
        if isinstance(node, ast.Pragma):
            return None
        if isinstance(node, ast.Statement):
            node.annotations = []
        return self.generic_visit(node)


def meaning(program):
    """What the reference parser sees but for remarks, or None if the program is not valid."""
    try:
        return openqasm3.dumps(_Bare().visit(openqasm3.parse(program)))
    except openqasm3.parser.QASM3ParsingError:
        return None


def gates_of(program):
    steps = read_qasm(program).build(None).steps
    return [(gate.wires, gate.matrix.round(12).tolist()) for step in steps for gate in step.gates]


def check_place(program, place, seed):
    """Whether a random remark there is valid. If so, we must read what the reference reads."""
    text = with_remarks(program, [place], random.Random(seed))
    if (bare := meaning(text)) is not None:
        assert gates_of(text) == gates_of(bare) == gates_of(program), text
    return bare is not None
