"""Priors on positive quantities. Each displays itself, and its `repr` is the call that makes it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stockbook.core.arguments import instance_of, one_of, real_number
from stockbook.core.blocks import Block, paragraph
from stockbook.core.display import Displayable, mime_bundle
from stockbook.core.errors import DataError, warn
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, refusal, say, say_remedy, sentences


class Kernel(NamedTuple):
    """Every family as one formula, so that changing a prior only changes numbers.

    The density of u = ln x, on `low` < x < `high`, is proportional to the exponential of
    `log`·u + `log_squared`·u² + `linear`·x + `squared`·x² + `inverse`/x + `complement`·ln(1 − x).
    The parameter is x to the `power`.
    """

    low: float = 0.0
    high: float = math.inf
    log: float = 0.0
    log_squared: float = 0.0
    linear: float = 0.0
    squared: float = 0.0
    inverse: float = 0.0
    complement: float = 0.0
    power: float = 1.0


def _stats() -> Any:
    from scipy import stats  # slow to import, and not needed for the common priors' quantiles

    return stats


def _short(value: float) -> Text:
    return number(float(f"{value:.4g}"), None)


class Prior(Displayable):
    """Base of all priors."""

    def quantile(self, share: ArrayLike) -> np.ndarray:
        """The value below which `share` of the prior lies."""
        return np.asarray(self._distribution().ppf(share))

    def density(self, values: ArrayLike) -> np.ndarray:
        """The probability density at `values`."""
        return np.asarray(self._distribution().pdf(values))

    def sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Random draws."""
        return self.quantile(rng.random(size))

    def _distribution(self) -> Any:
        raise NotImplementedError

    def _kernel(self) -> Kernel:
        raise NotImplementedError

    def _describe(self) -> Text:
        raise NotImplementedError

    def _set(self, **values: float) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        arguments = (f"{f.name}={getattr(self, f.name)!r}" for f in fields(self))  # type: ignore[arg-type]
        return f"{type(self).__name__}({', '.join(arguments)})"

    def __str__(self) -> str:
        return str(self._describe())

    def _blocks(self) -> list[Block]:
        low, high = self.quantile([0.025, 0.975])
        text = say(
            "{prior}: 95% between {low} and {high}", prior=self._describe(), low=low, high=high
        )
        return [paragraph(text)]

    def _repr_html_(self) -> str:
        low, high = self.quantile([0.001, 0.99])
        heights = self.density(np.linspace(low, high, 120))
        points = " ".join(
            f"{2 * x},{48 - 44 * y / heights.max():.1f}" for x, y in enumerate(heights)
        )
        curve = f'<polygon points="0,48 {points} 238,48" fill="#0072B244" stroke="#0072B2"/>'
        return f'{super()._repr_html_()}<svg width="240" height="50">{curve}</svg>'

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, Any]:
        return mime_bundle(self._blocks()) | {"text/html": self._repr_html_()}


def _exactly_one(**pair: float | None) -> None:
    if sum(value is not None for value in pair.values()) != 1:
        first, second = pair
        raise refusal(
            "LogNormal needs either {first} or {second}.",
            "Give exactly one of them.",
            first=first,
            second=second,
        )


def _sdlog(cv: float) -> float:
    return math.sqrt(math.log1p(cv**2))


def _question_percentage(cv: float, median: float | None, mode: float | None) -> None:
    """Published vague priors have a mode with a cv of 10 or 1000. Between them lie percentages."""
    if not 5 <= cv <= 100 or (mode is not None and cv <= 10):
        return
    place = f"median={median}" if mode is None else f"mode={mode}"
    text = say(
        "cv={cv} means {hundred}%.",
        "For {cv}%, write LogNormal({place}, cv={share}).",
        "If the prior should be that wide, write LogNormal({place}, sdlog={sdlog}).",
        cv=f"{cv:g}",
        hundred=number(100 * cv, None),
        place=place,
        share=f"{cv / 100:g}",
        sdlog=f"{_sdlog(cv):.4g}",
    )
    if cv > 10:
        raise DataError(text)
    warn(text)


def _two_numbers(
    values: Sequence[Any], keywords: Mapping[str, Any], centres: str, spreads: str
) -> tuple[float, float] | None:
    """The centre and spread of a mistaken call, given in that order or under these names."""
    found = [*values, *(keywords[k] for k in f"{centres} {spreads}".split() if k in keywords)]
    if len(found) == len(values) + len(keywords) == 2 and all(isinstance(v, Real) for v in found):
        centre, spread = map(float, found)
        if math.isfinite(centre) and 0 < spread < math.inf:
            return centre, spread
    return None


@saveable("core.LogNormal")
@dataclass(frozen=True, init=False, repr=False)
class LogNormal(Prior):
    """Placed by its `median` or `mode`, and spread by `sdlog` or `cv`."""

    median: float
    sdlog: float

    def __init__(
        self,
        *,
        median: float | None = None,
        mode: float | None = None,
        sdlog: float | None = None,
        cv: float | None = None,
    ) -> None:
        _exactly_one(median=median, mode=mode)
        _exactly_one(sdlog=sdlog, cv=cv)
        if cv is not None:
            sdlog = _sdlog(real_number("cv", cv, above=0, below=1e20))
            _question_percentage(cv, median, mode)
        sdlog = real_number("sdlog", sdlog, above=0, at_most=10)
        if mode is not None:
            median = real_number("mode", mode, above=0) * math.exp(sdlog**2)
        self._set(median=real_number("median", median, above=0), sdlog=sdlog)

    @staticmethod
    def _advise_call(values: Sequence[Any], keywords: Mapping[str, Any]) -> Text | None:
        """R, JAGS and PyMC each read two bare numbers differently, so every reading is shown."""
        centres, spreads = "mean meanlog mu loc", "sd sigma std scale sdlog cv"
        parts = [say("LogNormal is placed by median= or mode=, and spread by sdlog= or cv=.")]
        pair = _two_numbers(values, keywords, f"median {centres}", spreads)
        if pair is None:
            example = "LogNormal(median=0.3, cv=0.5)"
            parts.append(say("For example: {call}.", call=example))
            return sentences(parts) if values or set(centres.split()) & set(keywords) else None
        (centre, spread), named = pair, set(keywords)
        width = "cv" if "cv" in named else "sdlog"
        readings = []
        if centre > 0 and not named & {"mean", "meanlog"}:
            meaning = say("a median of {x}", x=_short(centre))
            readings.append((meaning, f"median={centre:.10g}, {width}={spread:g}"))
        if centre > 0 and not named & {"median", "meanlog", "sdlog"}:
            cv = spread if "cv" in named else spread / centre
            meaning = say(
                "a mean of {x} and a standard deviation of {sd}",
                x=_short(centre),
                sd=_short(cv * centre),
            )
            readings.append((meaning, f"median={centre / math.hypot(1, cv):.4g}, cv={cv:.4g}"))
        if abs(centre) < 50 and not named & {"median", "cv"}:
            meaning = say(
                "a logarithm of mean {x} and standard deviation {sd}, as in R",
                x=_short(centre),
                sd=_short(spread),
            )
            readings.append((meaning, f"median={math.exp(centre):.4g}, sdlog={spread:g}"))
        parts += [say_remedy("For {a}, write LogNormal({b}).", a=a, b=b) for a, b in readings]
        return sentences(parts)

    @classmethod
    def from_range(cls, low: float, high: float, *, mass: float = 0.95) -> "LogNormal":
        """The lognormal with `mass` of its probability between `low` and `high`."""
        low = real_number("low", low, above=0)
        high = real_number("high", high, above=low)
        spread = special.ndtri(0.5 + real_number("mass", mass, above=0, below=1) / 2)
        return cls(median=math.sqrt(low * high), sdlog=math.log(high / low) / (2 * spread))

    def quantile(self, share: ArrayLike) -> np.ndarray:
        """The value below which `share` of the prior lies."""
        return np.asarray(self.median * np.exp(self.sdlog * special.ndtri(share)))

    def _distribution(self) -> Any:
        return _stats().lognorm(self.sdlog, scale=self.median)

    def _kernel(self) -> Kernel:
        precision = self.sdlog**-2
        return Kernel(log=math.log(self.median) * precision, log_squared=-precision / 2)

    def _describe(self) -> Text:
        return say(
            "Lognormal (median {median}, SD of log {sdlog})",
            median=_short(self.median),
            sdlog=_short(self.sdlog),
        )


@saveable("core.Uniform")
@dataclass(frozen=True, repr=False)
class Uniform(Prior):
    """Every value from `low` to `high` is as likely."""

    low: float
    high: float

    def __post_init__(self) -> None:
        low = real_number("low", self.low, at_least=0)
        self._set(low=low, high=real_number("high", self.high, above=low))

    def quantile(self, share: ArrayLike) -> np.ndarray:
        """The value below which `share` of the prior lies."""
        return self.low + (self.high - self.low) * np.asarray(share, float)

    def _distribution(self) -> Any:
        return _stats().uniform(self.low, self.high - self.low)

    def _kernel(self) -> Kernel:
        return Kernel(self.low, self.high, log=1)

    def _describe(self) -> Text:
        return say("Uniform ({low} to {high})", low=_short(self.low), high=_short(self.high))


@saveable("core.LogUniform")
@dataclass(frozen=True, repr=False)
class LogUniform(Prior):
    """Every order of magnitude from `low` to `high` is as likely."""

    low: float
    high: float

    def __post_init__(self) -> None:
        low = real_number("low", self.low, above=0)
        self._set(low=low, high=real_number("high", self.high, above=low))

    def quantile(self, share: ArrayLike) -> np.ndarray:
        """The value below which `share` of the prior lies."""
        return self.low * (self.high / self.low) ** np.asarray(share, float)

    def _distribution(self) -> Any:
        return _stats().loguniform(self.low, self.high)

    def _kernel(self) -> Kernel:
        return Kernel(self.low, self.high)

    def _describe(self) -> Text:
        return say("Log-uniform ({low} to {high})", low=_short(self.low), high=_short(self.high))


@saveable("core.TruncatedNormal")
@dataclass(frozen=True, repr=False)
class TruncatedNormal(Prior):
    """A normal of `mean` and `sd`, cut below `low` and, if given, above `high`."""

    mean: float
    sd: float
    low: float = 0.0
    high: float | None = None

    def __post_init__(self) -> None:
        low = real_number("low", self.low, at_least=0)
        self._set(mean=real_number("mean", self.mean), sd=real_number("sd", self.sd, above=0))
        self._set(low=low)
        if self.high is not None:
            self._set(high=real_number("high", self.high, above=low))

    def _distribution(self) -> Any:
        ends = (np.array([self.low, self.high or math.inf]) - self.mean) / self.sd
        return _stats().truncnorm(*ends, loc=self.mean, scale=self.sd)

    def _kernel(self) -> Kernel:
        precision = self.sd**-2
        high = self.high or math.inf
        return Kernel(self.low, high, log=1, linear=self.mean * precision, squared=-precision / 2)

    def _describe(self) -> Text:
        return say(
            "Normal (mean {mean}, SD {sd}) cut to {low}–{high}",
            mean=_short(self.mean),
            sd=_short(self.sd),
            low=_short(self.low),
            high=_short(self.high or math.inf),
        )


@saveable("core.Beta")
@dataclass(frozen=True, repr=False)
class Beta(Prior):
    """A share between 0 and 1, with mean a / (a + b)."""

    a: float
    b: float

    def __post_init__(self) -> None:
        self._set(a=real_number("a", self.a, above=0), b=real_number("b", self.b, above=0))

    @staticmethod
    def _advise_call(values: Sequence[Any], keywords: Mapping[str, Any]) -> Text | None:
        if pair := _two_numbers(values, keywords, "alpha shape1", "beta shape2"):
            a, b = pair
        elif not values and (pair := _two_numbers((), keywords, "mean mu", "sd sigma std cv")):
            mean, sd = pair[0], pair[1] * (pair[0] if "cv" in keywords else 1)
            size = mean * (1 - mean) / sd**2 - 1 if 0 < mean < 1 else 0
            a, b = mean * size, (1 - mean) * size
        else:
            return None
        if min(a, b) <= 0:
            return None
        return say(
            "Beta takes its two shapes, a and b.",
            "For this prior, write Beta({a}, {b}).",
            a=f"{a:.4g}",
            b=f"{b:.4g}",
        )

    def _distribution(self) -> Any:
        return _stats().beta(self.a, self.b)

    def _kernel(self) -> Kernel:
        return Kernel(high=1, log=self.a, complement=self.b - 1)

    def _describe(self) -> Text:
        return say("Beta ({a}, {b})", a=_short(self.a), b=_short(self.b))


@saveable("core.InverseGamma")
@dataclass(frozen=True, repr=False)
class InverseGamma(Prior):
    """The usual prior of a variance: wrap it in `OnVariance` to put it on a `sigma`."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        self._set(shape=real_number("shape", self.shape, above=0))
        self._set(scale=real_number("scale", self.scale, above=0))

    def _distribution(self) -> Any:
        return _stats().invgamma(self.shape, scale=self.scale)

    def _kernel(self) -> Kernel:
        return Kernel(log=-self.shape, inverse=-self.scale)

    def _describe(self) -> Text:
        return say(
            "Inverse gamma (shape {shape}, scale {scale})",
            shape=_short(self.shape),
            scale=_short(self.scale),
        )


@saveable("core.Fixed")
@dataclass(frozen=True, repr=False)
class Fixed(Prior):
    """A known value. A plain number among the priors means the same."""

    value: float

    def __post_init__(self) -> None:
        self._set(value=real_number("value", self.value, at_least=0))

    def quantile(self, share: ArrayLike) -> np.ndarray:
        """The value, whatever the share."""
        return np.full(np.shape(share), self.value)

    def density(self, values: ArrayLike) -> np.ndarray:
        """Infinite at the value and zero elsewhere."""
        return np.where(np.asarray(values) == self.value, np.inf, 0.0)

    def _describe(self) -> Text:
        return say("Fixed at {value}", value=number(self.value, None))

    def _blocks(self) -> list[Block]:
        return [paragraph(self._describe())]

    _repr_html_ = Displayable._repr_html_


@dataclass(frozen=True, repr=False)
class _Powered(Prior):
    """The parameter is a power of the quantity that `prior` describes."""

    prior: Prior
    _POWER = 1.0

    def __post_init__(self) -> None:
        instance_of("prior", self.prior, Prior, "sb.Uniform(0.01, 100)")
        if isinstance(self.prior, Fixed):
            raise refusal(
                "A fixed value needs no {wrapper}.",
                "Give the parameter's own value.",
                wrapper=type(self).__name__,
            )

    def quantile(self, share: ArrayLike) -> np.ndarray:
        """The value below which `share` of the prior lies."""
        inner = share if self._POWER > 0 else 1 - np.asarray(share, float)
        with np.errstate(divide="ignore"):
            return self.prior.quantile(inner) ** self._POWER

    def density(self, values: ArrayLike) -> np.ndarray:
        """The probability density at `values`."""
        outer = np.asarray(values, float)
        inner = outer ** (1 / self._POWER)
        return self.prior.density(inner) * np.abs(inner / (self._POWER * outer))

    def _kernel(self) -> Kernel:
        inner = self.prior._kernel()
        return inner._replace(power=inner.power * self._POWER)


@saveable("core.Reciprocal")
@dataclass(frozen=True, repr=False)
class Reciprocal(_Powered):
    """A prior stated on one over the parameter, as in `{"q": Reciprocal(Uniform(0.01, 100))}`."""

    _POWER = -1.0

    def _describe(self) -> Text:
        return say("{p} on the inverse", p=self.prior._describe())


@saveable("core.OnVariance")
@dataclass(frozen=True, repr=False)
class OnVariance(_Powered):
    """A prior stated on the square of a standard deviation."""

    _POWER = 0.5

    def _describe(self) -> Text:
        return say("{p} on the variance", p=self.prior._describe())


def given_priors(priors: Mapping[str, Any] | None, names: Iterable[str]) -> dict[str, Prior]:
    """The user's priors, checked against the model's parameter `names`. Numbers become `Fixed`."""
    accepted = list(names)
    checked: dict[str, Prior] = {}
    given = {} if priors is None else priors
    for name, prior in instance_of("priors", given, Mapping, '{"K": sb.Uniform(1, 9)}').items():  # type: ignore[type-abstract]
        one_of("priors", name, accepted)
        if isinstance(prior, Real):
            prior = Fixed(real_number(name, prior, at_least=0))
        checked[name] = instance_of(f"priors[{name!r}]", prior, Prior, "sb.Uniform(low, high)")
    return checked
