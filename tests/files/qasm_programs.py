"""Random programs that are valid OpenQASM 3, and the comparison of the reader with the oracle."""

import random

import numpy as np

from nlm_plugin.reading.reader import read_file
from tests.files.helpers import QASM3, write
from tests.files.qasm_oracle import Interpreter, embedded

WIDTH = 6
SHAPES = {  # by the numbers of angles and qubits
    (0, 1): "x y z h s sdg t tdg sx id",
    (1, 1): "p rx ry rz phase u1",
    (2, 1): "u2",
    (3, 1): "U u3 U u3",
    (0, 2): "cx cy cz ch swap",
    (1, 2): "cp crx cry crz cphase",
    (4, 2): "cu",
    (0, 3): "ccx cswap",
    (1, 0): "gphase gphase",
}
VARIABLES = """const int n = 3;
uint[{w}] k = {0}; int[{w}] m = {1}; angle[{w}] a = {2}; bit[{w}] b = "{3}";
float[32] f = {4}; bool flag = true; array[float[64], 3] list = {{{2}, {4}, 0.5}};
def twist(qubit[2] pair, uint[2] count, mutable array[float[64], 3] row) -> int[3] {{
  for int i in [1:count] {{ cry(row[i - 1]) pair[0], pair[1]; if (i == 2) return 5; }}
  row[0] += 0.25; count += 1;
  return count * 3;
}}
"""


class Writer:
    """Writes statements whose every value reaches an angle, an index or a condition."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.width = self.random.randint(2, 7)
        self.gates = [(name, *shape) for shape, names in SHAPES.items() for name in names.split()]
        self.fresh = iter(range(10**6))

    def choose(self, depth, leaves, *branches):
        """A form, with each {letter} in it filled by an expression of that type."""
        form = self.random.choice(leaves + list(branches) * 2 * (depth > 0))
        for _ in range(form.count("{")):
            before, _, rest = form.partition("{")
            form = before + getattr(self, rest[0])(depth - 1) + rest[2:]
        return form

    def d(self, _=0):
        return f"{self.random.uniform(-7, 7):.4f}"

    def n(self, _=0):
        return str(self.random.randrange(self.width))

    def u(self, depth):
        leaves = ["k", f"uint[{self.width}](b)"]
        casts = [f"uint[{self.width}]({{i}})"]
        shifts = ["({u} << {n})", "({u} >> {n})", "rotl({u}, {n})", "rotr({u}, {n})"]
        return self.choose(depth, leaves, "~{u}", "({u} ^ {u} & {u} | {u})", *casts, *shifts)

    def b(self, depth):
        casts = [f"bit[{self.width}]({{{kind}}})" for kind in "ua"]
        return self.choose(depth, ["b"], "~{b}", "({b} ^ {b})", "({b} << {n})", *casts)

    def a(self, depth):
        leaves = ["a", f"angle[{self.width}]({{d}})", f"angle[{self.width}](b)"]
        divided = f"({{a}} / uint[{self.width}](3))"
        forms = ["({a} + {a})", "({a} - {a})", "(-{a})", "({a} * {u})", "({a} >> {n})", "(~{a})"]
        return self.choose(depth, leaves, divided, *forms)

    def i(self, depth):
        leaves = ["m", "k", "n", "{n}", "0x1F", "0b1_01", "int(m[{n}])", "int(3 * f)"]
        forms = ["({i} + {i} * {i})", "({i} - {i} - {i})", "({i} / -3)", "({i} % 5)", "(-{i})"]
        casts = [f"int[{self.width}]({{b}})", "int[3]({i})", "uint[2](k[1:-1:0])"]
        return self.choose(depth, leaves, "popcount({b})", "{u}", "(-m ** 2)", *forms, *casts)

    def c(self, depth):
        leaves = ["flag", "bool(b[{n}])", "bool(a[-1])", "(m < {n})"]
        forms = ["({i} >= {i})", "({a} < {a})", "({b} == {b})", "({c} || {c} && !{c})"]
        return self.choose(depth, leaves, *forms)

    def r(self, depth):
        leaves = ["{d}", "f", "pi / 3", "list[{n} % 3]", "list[-1]"]
        forms = ["({r} - {r} / 1.5)", "0.37 * ({i} % 64)", "sin({a})", "arctan({r})", "2.0 ** -n"]
        return self.choose(depth, leaves, *forms)

    def call(self, qubits, angle):
        name, angles, count = self.random.choice([g for g in self.gates if g[2] <= len(qubits)])
        modifiers = ""
        for _ in range(self.random.choice([0, 1, 1, 2, 3, 4])):
            word = self.random.choice(["inv", "pow", "pow", "ctrl", "ctrl", "negctrl"])
            if word == "pow":
                word += f"({self.random.choice([2, -1, 3, 0, 0.5, 0.25, -0.5, 1.3, 21])})"
            elif word != "inv":
                if count == len(qubits):
                    continue
                more = self.random.choice([1, self.random.randint(1, len(qubits) - count)])
                word, count = word + f"({more})" * (more > 1), count + more
            modifiers += word + " @ "
        arguments = f"({', '.join(angle() for _ in range(angles))})" * bool(angles)
        return f"{modifiers}{name}{arguments} {', '.join(self.random.sample(qubits, count))};"

    def definition(self, name):
        qubits = [f"w{k}" for k in range(self.random.choice([1, 1, 2, 2, 3, WIDTH]))]
        angles = ["\u03b8", "t"][: self.random.randint(0, 2)]
        forms = ["{d}", *angles, *(f"-{name} / 2 + {{d}}" for name in angles)]
        body = [self.call(qubits, lambda: self.choose(0, forms)) for _ in range(3)]
        if self.random.random() < 0.3:
            body[0] = f"for int j in [1:2] {{ {body[0]} rx(j) w0; }}"
        self.gates += [(name, len(angles), len(qubits))] * 6
        return f"gate {name}({', '.join(angles)}) {', '.join(qubits)} {{ {' '.join(body)} }}"

    def statement(self, depth):
        if (kind := self.random.random()) < 0.35:
            qubits = ["q[0]", "q[1]", "q[-2]", "both[3]", "r[0]", "both[5]"]
            return self.call(qubits, lambda: self.choose(3, ["{r}", "{a}"]))
        if kind < 0.7 or not depth:
            assignments = [
                "k += {u};",
                "k <<= 1;",
                "m = {i};",
                "m *= {i};",
                "a -= {a};",
                "a = {d};",
            ]
            assignments += [
                "b ^= {b};",
                "b[{n}] = {c};",
                "k[-1] = b[0];",
                "f = {r};",
                "flag = {c};",
            ]
            assignments += ["list[{n} % 3] = {r};", "m = twist(q[1:2], uint[2]({i}), list);"]
            uses = ["rx({r}) q;", "crx({a}) q[0:2:2], r;", "cry({r}) r[k % 2], q;"]
            return self.choose(3, assignments) + " " + self.choose(3, uses)
        name, condition = f"v{next(self.fresh)}", self.c(2)
        body, other = (self.statement(depth - 1) for _ in range(2))
        jump = f"if ({condition}) {self.random.choice(['break', 'continue'])};"
        members = self.random.choice(["[0:2]", "[n:-2:-1]", "{4, 1, 4}", "[2:1]", "[k % 3:2]"])
        return self.random.choice(
            [
                f"if ({condition}) {{ {body} }} else {{ {other} }}",
                f"if (flag) if ({condition}) h r; else {{ float[32] f = 0.3; {body} }}",
                f"for uint[2] {name} in {members} {{ ry({name}) r; {jump} {body} }}",
                f"for float {name} in list {{ cp({name}) q[0], r[1]; {body} }}",
                f"for bit {name} in b {{ if ({name}) sx r; cx r[0], q[1]; t r; }}",
                f"int {name} = 0; while ({name} < 2) {{ {name} += 1; {body} {jump} {other} }}",
                f"switch ({self.i(1)} % 3) {{ case 0, 2 {{ {body} }} default {{ {other} }} }}",
            ]
        )

    def program(self):
        bits = "".join(self.random.choices("01", k=self.width))
        numbers = self.random.randrange(200), self.random.randrange(-99, 99)
        lines = [QASM3, "qubit[4] q; qubit[2] r; let both = q ++ r;"]
        lines.append(VARIABLES.format(*numbers, self.d(), bits, self.d(), w=self.width))
        # The names are those of gates that the reader knows, which the file must override.
        lines += map(self.definition, self.random.sample(["sxdg", "rzz", "u", "iswap", "own"], 3))
        lines += [f"U({self.d()}, {self.d()}, 0) both[{k}];" for k in range(WIDTH)]
        return "\n".join(lines + [self.statement(2) for _ in range(8)])


def state_of(path):
    """The state that the gates of a file prepare, by plain matrices."""
    circuit = read_file(path)
    width = len(circuit.dims)
    state = np.eye(2**width)[0]
    for gate in (gate for step in circuit.steps for gate in step.gates):
        state = embedded(gate.matrix, gate.wires, width) @ state
    return state


def distance(left, right):
    """The distance between two states, up to a global phase."""
    return np.linalg.norm(left * np.exp(1j * np.angle(np.vdot(left, right))) - right)


def compare(seed, folder):
    """The path of one random program, and how far its state lies from the oracle's."""
    text = Writer(seed).program()
    path = write(folder, f"random_{seed}.qasm", text)
    expected = Interpreter(text, WIDTH).state
    return path, expected, distance(state_of(path), expected)
