"""What becomes of the arguments that the translation has no use for: accepted, or refused."""

from difflib import get_close_matches

from sabl.x13.syntax import Argument, Block, SpecFile, as_number

# Every argument of these only chooses a diagnostic or a label.
_DIAGNOSTIC_BLOCKS = ("check", "history", "identify", "metadata", "slidingspans", "spectrum")
_EVERYWHERE = "print save savelog title"
_DATA = "start format name precision trimzero"
# These change no adjusted value: they print, steer X-13's optimiser, or describe something that
# has effect only along with an argument that the translation reads.
_HARMLESS = {
    "series": f"{_DATA} decimals missingval yr2000 comptype compwt type appendfcst appendbcst",
    "composite": "decimals yr2000 indoutlier type appendfcst appendbcst",
    "transform": f"{_DATA} mode type aicdiff",
    "regression": "start format usertype centeruser aicdiff pvaictest tcrate chi2testcv tlimit",
    "arima": "",
    "automdl": "",
    "pickmdl": "mode bcstlim",
    "estimate": "maxiter maxnliter tol nltol outofsample step k",
    "outlier": "lsrun almost",
    "forecast": "probability",
    "x11": "print1stpass taper sigmavec appendfcst appendbcst",
    "seats": "appendfcst out tabtables printphtrf finite epsiv maxit hpcycle hplan hptarget hprmls "
    "xl noadmiss statseas qmax",
    "force": "indforce mode target start usefcst lambda rho",
    "x11regression": "",
}
# These are accepted at X-13's default alone.
_DEFAULTS: dict[str, dict[str, str | None]] = {
    "transform": {"adjustreg": None, "temppriortrend": "no"},
    "regression": {"eastermeans": "yes", "chi2test": "no", "testalleaster": "no", "trendtc": "no"},
    "arima": {"diff": None},
    "estimate": {"exact": "arma", "removeconstant": "no"},
    "outlier": {"method": "addone", "criticalalpha": "0.05", "defaultcritical": "corrected"},
    "forecast": {"exclude": "0", "lognormal": "no"},
    "x11": {
        "type": "sa",
        "extremeadj": "std",
        "x11easter": "no",
        "keepholiday": "no",
        "sfshort": "no",
        "trendic": None,
        "excludefcst": "no",
        "true7term": "no",
        "shrink": "none",
        "centerseasonal": "no",
    },
}


def require_known_blocks(file: SpecFile) -> None:
    known = [*_HARMLESS, *_DIAGNOSTIC_BLOCKS]
    for name, block in file.blocks.items():
        if name not in known:
            close = get_close_matches(name, known, 1)
            remedy = f"Is `{close[0]}` meant?" if close else "Remove it."
            raise block.invalid(f"is not one of X-13's blocks. {remedy}")
    if block := file["x11regression"]:
        raise block.unsupported(
            "would change the results, and sabl has no regression on X-11's irregular. Move its "
            "variables to `regression`, which estimates them with the model."
        )


def require_one_of(*blocks: Block) -> None:
    given = [block for block in blocks if block]
    if len(given) > 1:
        raise given[1].invalid(f"cannot stand beside `{given[0].name}`. Keep one of them.")


def refuse_unread(file: SpecFile) -> None:
    """Refuse the first argument that was not translated and could change a number."""
    for name, block in file.blocks.items():
        if name not in _DIAGNOSTIC_BLOCKS:
            harmless = f"{_EVERYWHERE} {_HARMLESS[name]}".split()
            for argument in block.arguments.values():
                if not argument.is_read and argument.name not in harmless:
                    _require_default(argument)


def _require_default(argument: Argument) -> None:
    defaults = _DEFAULTS.get(argument.block, {})
    if argument.name not in defaults:
        raise argument.unsupported("is not known to sabl. Check its spelling and its block.")
    default, given = defaults[argument.name], " ".join(argument.words())
    if default is None:
        raise argument.unsupported("would change the results, and sabl has nothing like it.")
    if given != default and as_number(given) not in {as_number(default)} - {None}:
        raise argument.unsupported(
            f"would change the results, and sabl has only X-13's default, {default}. Remove it, "
            "if that will do."
        )
