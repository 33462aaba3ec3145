"""The formulas that a student needs: Sklar's theorem, and the families on the screen. They are Markdown."""

from collections.abc import Iterable

from engine.models.copulas import FAMILIES

_SKLAR = (
    "**Sklar's theorem.** Every joint distribution $H$ with margins $F$ and $G$ has a copula $C$, the "
    "joint law of the grades $u = F(x)$ and $v = G(y)$. For continuous margins there is only one."
    "\n\n$$H(x, y) = C(F(x), G(y))$$"
)
_FAMILIES = {
    "gaussian": r"C = \Phi_\rho(\Phi^{-1}(u), \Phi^{-1}(v)), \quad \tau = \tfrac{2}{\pi} \arcsin \rho",
    "t": r"C = T_{\rho, \nu}(T_\nu^{-1}(u), T_\nu^{-1}(v)), \quad \tau = \tfrac{2}{\pi} \arcsin \rho",
    "skew-t": r"\text{The copula of } \gamma W + \sqrt{W} Z, \; Z \sim N(0, R), \; W = \nu / \chi^2_\nu",
    "clayton": r"C = (u^{-\theta} + v^{-\theta} - 1)^{-1/\theta}, \quad \tau = \tfrac{\theta}{\theta + 2}",
    "gumbel": r"C = e^{-((-\ln u)^\theta + (-\ln v)^\theta)^{1/\theta}}, \quad \tau = 1 - \tfrac{1}{\theta}",
    "frank": r"C = -\tfrac{1}{\theta} \ln\left(1 + \frac{(e^{-\theta u} - 1)(e^{-\theta v} - 1)}"
    r"{e^{-\theta} - 1}\right)",
    "joe": r"C = 1 - (a + b - a b)^{1/\theta}, \quad a = (1 - u)^\theta, \quad b = (1 - v)^\theta",
    "bb1": r"C = (1 + ((u^{-\theta} - 1)^\delta + (v^{-\theta} - 1)^\delta)^{1/\delta})^{-1/\theta}",
    "bb7": r"C = 1 - (1 - (g(u) + g(v) - 1)^{-1/\delta})^{1/\theta}, \quad "
    r"g(u) = (1 - (1 - u)^\theta)^{-\delta}",
    "sjc": r"C = \tfrac12 (C_{BB7}(u, v) + C_{BB7}(1 - u, 1 - v) + u + v - 1)",
    "plackett": r"\frac{C \, (1 - u - v + C)}{(u - C)(v - C)} = \theta",
}


def for_students(families: Iterable[str]) -> str:
    shown = (f"**{FAMILIES[name].label}**\n\n$${_FAMILIES[name]}$$" for name in families)
    return "\n\n".join([_SKLAR, *shown])
