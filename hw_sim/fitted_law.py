"""The table that holds a fitted crack-growth law, in a rig file or in a lifetime case."""

from typing import Any, Self

from pydantic import Field, model_validator

from ..analysis.crack_growth import FittedLaw, LawName
from ..analysis.humidity import Air
from ..drivers.settings import Settings, quantity

_CLIMATES = (Air(-70, 1), Air(), Air(200, 100))
_LARGEST_LN_PREFACTOR = 500


class FittedLawSettings(Settings):
    """Prefactor `v0 p^alpha exp(-E/RT)` and exponent `b0/RT`; in m/s, MPa√m and Pa."""

    law: LawName = Field(description="which law of crack growth was fitted")
    ln_v0: float = Field(description="natural logarithm of the prefactor v0")
    alpha: float = Field(description="power of the vapour pressure")
    E_kJ_mol: float = quantity("E", "kJ/mol", description="activation energy")
    b0_kJ_mol: float = quantity("b0", "kJ/mol", gt=0, description="the law's exponent times RT")

    @staticmethod
    def table_of(law: FittedLaw) -> dict[str, Any]:
        return {
            "law": law.name,
            "ln_v0": round(law.ln_v0, 4),
            "alpha": round(law.alpha, 5),
            "E": f"{law.E_kJ_mol:.4f} kJ/mol",
            "b0": f"{law.b0_kJ_mol:.4f} kJ/mol",
        }

    def to_law(self) -> FittedLaw:
        return FittedLaw(self.law, self.ln_v0, self.alpha, self.E_kJ_mol, self.b0_kJ_mol)

    @model_validator(mode="after")
    def _describes_glass(self) -> Self:
        law = self.to_law()
        if not all(2 < law.exponent(air) < 700 for air in _CLIMATES):
            raise ValueError(
                f"b0 gives the law an exponent of {law.exponent(Air()):.3g} at 23 °C, which no "
                "glass has; b0 is about 50 to 200 kJ/mol"
            )
        if any(abs(law.ln_prefactor(air)) > _LARGEST_LN_PREFACTOR for air in _CLIMATES):
            raise ValueError("ln_v0, alpha and E give a crack speed that no glass has")
        return self
