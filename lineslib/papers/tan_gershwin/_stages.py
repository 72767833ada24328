"""The paper's stages in its own symbols, built by the rules that `Stage` uses for numbers."""

import sympy

from lineslib.fluid import rules
from lineslib.symbolic import Pair

mu_u, mu_d, p, r, g, h, r_Q = sympy.symbols("mu_u mu_d p r g h r_Q", positive=True)
p_prime, r_prime = sympy.symbols("p' r'", positive=True)
p_u, r_u, p_d, r_d = sympy.symbols("p_u r_u p_d r_d", positive=True)
# Machine k's speed and rates; the paper counts from 1.
mu_of, p_of, r_of = (sympy.symbols(f"{letter}_:6", positive=True) for letter in ("mu", "p", "r"))


def _labelled(chain: rules.StageChain, *states: str) -> rules.StageChain:
    return chain._replace(states=states)


def _machine(k: int) -> rules.StageChain:
    return rules.machine_chain(mu_of[k], [(p_of[k], r_of[k])])


def _series(slowest: sympy.Symbol, *numbers: int) -> rules.StageChain:
    machines = [(mu_of[k], [(p_of[k], r_of[k])]) for k in numbers]
    chain = rules.series_chain(machines, lambda *speeds: slowest)
    flags = (",".join("0" if k == down else "1" for k in numbers) for down in (None, *numbers))
    return _labelled(chain, *(f"({flag})" for flag in flags))


def _copies(speed: sympy.Symbol, modes: rules.Modes, count: int) -> rules.StageChain:
    return rules.copies_chain(rules.machine_chain(speed, modes), count)


def _erlang(
    speed: sympy.Symbol, failure: sympy.Symbol, repair: sympy.Symbol, ups: int, downs: int
) -> rules.StageChain:
    # The paper's symbols are the rates of single phases.
    return rules.erlang_chain(speed, [(failure / ups, repair / downs)], ups, downs)


# By the number of the equation that prints the generator.
STAGES = {
    43: _labelled(
        rules.quality_chain(mu_u, [(p, r)], g, h, r_Q), "1", "-1", "D_1", "D_{-1}", "D_Q"
    ),
    44: _labelled(rules.machine_chain(mu_d, [(p_prime, r_prime)]), "1'", "0'"),
    54: _labelled(_copies(mu_u, [(p_u, r_u)], 3), "0", "1", "2", "3"),
    55: _labelled(_copies(mu_d, [(p_d, r_d)], 2), "0'", "1'", "2'"),
    56: _labelled(rules.parallel_chain([_machine(1), _machine(2)]), "11", "10", "01", "00"),
    57: _labelled(_machine(3), "1", "0"),
    58: _labelled(_erlang(mu_u, p_u, r_u, 2, 2), "1", "2", "3", "4"),
    59: _labelled(_erlang(mu_d, p_d, r_d, 1, 3), "1'", "2'", "3'", "4'"),
    60: _series(mu_u, 1, 2, 3),
    61: _series(mu_d, 4, 5),
}


def quality_pair(speed_ratio: float = 2.0) -> Pair:
    """The line of section 5. All that matters of μ_u/μ_d is whether it is above, at or below 1."""
    return Pair(STAGES[43], STAGES[44], values={mu_u: speed_ratio, mu_d: 1.0})
