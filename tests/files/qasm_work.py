"""Short programs that ask for much work in few statements. `size` scales the work."""

from tests.files.helpers import QASM3

HEAD = QASM3 + "qubit[9] q; float x = 1; int n = 1;\n"


def listed(form, count):
    return ", ".join(form.format(k) for k in range(count))


def ladder(width):
    body = " ".join(f"ry(0.3) a{k}; cx a{k}, a{k + 1};" for k in range(width - 1))
    return f"gate g {listed('a{}', width)} {{ {body} }}\n"


def forever(body, setup=""):
    return f"{setup}\nwhile (n > 0) {{ {body} }}"


def laborious_programs(size=10**6):
    """The code after `HEAD`, by name. With `circuit_gates=size`, each is past that limit."""
    nine, six, five = (listed("q[{}]", width) for width in (9, 6, 5))
    some, wide = size // 500, f"bit[{size // 2}] b = -1;"
    doubling = "gate g0(t) a { rx(t) a; }" + "".join(
        f"gate g{k + 1}(t) a {{ g{k}(t + 1) a; g{k}(t * 3.1) a; }}"
        for k in range(size.bit_length() - 1)
    )
    programs = {
        "sum": f"rx(0{'+1' * 10 * size}) q[0];",
        "arguments": f"rx({'1,' * 10 * size}) q[0];",
        "blocks": "{}" * 10 * size,
        "annotations": "@a\n" * 10 * size,
        "pragmas": "pragma a\n" * 5 * size,
        "includes": 'include "stdgates.inc";' * (size // 2),
        "assignments": "x = 1;" * (size - 99),
        "product": forever(f"x = x{' * x' * some};"),
        "counter": forever("n += 1;"),
        "literals": forever(f"x = 1{' + 1' * some};"),
        "signs": forever(f"x = {'-' * 50}x;"),
        "functions": forever(f"x = {'cos(' * 40}x{')' * 40};"),
        "casts": forever(f"x = {'float[32](' * 40}x{')' * 40};"),
        "angles": forever(f"a = a{' + a' * some};", "angle[900] a = 1;"),
        "big powers": forever(f"x = 1{' + 3 ** 1200 % 7' * some};"),
        "cases": forever(f"switch (-1) {{ case {listed('{}', some)} {{ }} }}"),
        "scopes": forever("{" * 90 + f"x = x{' * x' * some};" + "}" * 90),
        "calls": forever("f(1, 2, 3);", "def f(int a, int b, int c) { }"),
        "recursion": "def f(int k) { if (k > 0) { f(k - 1); f(k - 1); } } f(60);",
        "long name": forever(f"int {'a' * size};"),
        "wide shifts": forever("b = ~b ^ (b << 1);", wide),
        "wide remainders": forever("x = b % (3 ** 1200) % 2;", wide),
        "wide slices": forever("b[1:] = b[:-2];", wide),
        "wide casts": forever(f"bit[{size}](-1);"),
        "wide literal": forever(f"x = 0x{'f' * size} % 7;"),
        "bits in turn": forever("for bit c in b { }", wide),
        "bit slices": forever("b[1:] = b[:-2];", "bit[999] b = 0;"),
        "wide arrays": forever("a = a;", f"array[bit[{size // 20}], 99] a;"),
        "new arrays": forever("array[int, 9, 1, 1, 1, 1, 9, 9] a;"),
        "aliases": "bit[9] a0;" + "".join(f"let a{k + 1} = a{k} ++ a{k};" for k in range(60)),
        "gates": forever("h q[0];"),
        "turns": f"for int i in [1:{size // 2}] rx(0.1 * i) q[i % 9];",
        "rotations": forever("x += 1; U(x, x, x) q[0];"),
        "no qubits": forever("gphase(1);"),
        "empty register": forever("h e;", "qubit[0] e;"),
        "barriers": forever("barrier;", "qubit[9000] r;"),
        "measurements": forever("measure r;", "qubit[9000] r;"),
        "after measuring": f"measure q; for int i in [1:{size // 20}] swap q[0], q[1];",
        "many operands": f"qubit[9000] r; gate g {listed('a{}', 999)} {{ }}"
        + f"g r[1000:], {listed('r[{}]', 998)};" * 99,
        "many controls": "qubit[999] r;"
        + forever(f"n += 1; ctrl(998) @ rx(n) {listed('r[{}]', 999)};"),
        "one wide gate": f"qubit[9000] r; ctrl(8999) @ x {listed('r[{}]', 9000)};",
        "controlled rotations": f"for int i in [1:{size // 25}] ctrl(4) @ rx(i) {five};",
        "modifiers": ladder(9) + f"{'inv @ ' * (size // 5)}g {nine};",
        "powers": ladder(9) + "".join(f"pow(1.0 / {k + 2}) @ g {nine};" for k in range(2000)),
        "middle powers": ladder(6) + forever(f"x += 1; pow(1 / x) @ g {six};"),
        "small powers": forever("x += 1; pow(1 / x) @ h q[0];"),
        "whole powers": ladder(6) + forever(f"n += 1; pow(0) @ pow({size // 20}) @ g {six};"),
        "one power often": ladder(9) + f"for int i in [1:{size // 20}] pow(0.5) @ g {nine};",
        "definitions": doubling + f"g{size.bit_length() - 1}(1) q[0];",
        "loop in a gate": f"gate g a {{ for int i in [1:{size // 99}] h a; }}"
        + forever("n += 1; pow(0) @ g q[0];"),
    }
    return {name: HEAD + code for name, code in programs.items()}
