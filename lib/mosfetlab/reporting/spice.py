"""Fitted models as DC subcircuits, in ngspice's dialect. Terminals: drain, gate, source, body."""

import json
import re
from collections.abc import Sequence

import numpy as np

from mosfetlab._arrays import Polarity, sign_of
from mosfetlab.extraction.resistance import LawFit, Lines
from mosfetlab.models.ldd_compact import CORNER, INVERSION_POTENTIAL, CompactModel

__all__ = ["compact_model", "series_resistance"]

# Internal nodes hold volts, or currents as fractions of kp/L, so one tolerance suits them all.
# ngspice copies a .func into every use and differentiates it there, so long ones are nodes.
COMPACT = """\
.subckt {name} d g s b w={width:g}u l={length:g}u
{parameters}
.param lu={{l*1e6}} leff={{lu-delta_l_um}} gain={{kp/leff}} rc={{gain*contact_ohm_um}}
.param gn0={{1/(gain*n_minus_ohm_um)}} gn1={{gn0*n_minus_per_v}} ecl={{leff/beta_um_v}}
.param vth={{vth0+per_length_um/lu+per_length_um2/(lu*lu)}}
.func root(a,b,c) {{-2*c/(b+sqrt(max(b*b-4*a*c,1e-20)))}}
.func soft(x) {{max(x,0)+corner*ln(1+exp(-abs(x)/corner))}}
* Terminal voltages with an nMOS's signs, from whichever end is the source.
.func vd() {{abs(v(d,s))}}
.func vg() {{pol*v(g,s)-min(pol*v(d,s),0)}}
.func vr() {{min(pol*v(d,s),0)-pol*v(b,s)}}
Bdep dep 0 V=sqrt(max(phi+vr(),0.1))
Brise rise 0 V=(gamma+gamma_per_length_um/lu)*(v(dep)-sqrt(phi))+per_reverse_bias*vr()
Bover over 0 V=vg()-vth-v(rise)+dibl_um2*vd()/(leff*leff)
Bdrive drive 0 V=soft(v(over))
Bbulk bulk 0 V=bulk_charge*sqrt(phi)/max(v(dep),0.3)
Bslow slow 0 V=theta_per_v*(u()+2*max(depletion_v+v(rise),0))
Bgate gate 0 V=max(vg(),0)
.func u() {{max(v(drive),0)}}
.func aa() {{(1+max(v(bulk),0))/2}}
.func hh() {{eta_per_v+1/ecl-theta_per_v*(1-aa())}}
* The n- region at the source, equation (25).
.func gn() {{gn0+gn1*max(v(gate),0)}}
Brns rns 0 V=1/gn()
.func rst() {{rc+max(v(rns),0)}}
* Saturation in the channel (36) and at the terminals (42).
Bvch vch 0 V=root(aa()*(ecl*rst()-1),2*aa()*ecl+u(),-u()*ecl)
.func vc() {{min(max(v(vch),0),u())}}
Bisat isat 0 V=root(-theta_per_v*rst(),1+max(v(slow),0)+(hh()+rst())*vc(),-(u()-aa()*vc())*vc())
.func inner() {{max(v(vch),0)+max(v(isat),0)*(rst()+rc)}}
Bvsat vsat 0 V=inner()+root(-gn1,max(gn()-gn1*inner(),1e-3*gn()),-max(v(isat),0))
.func veff() {{min(vd(),max(v(vsat),0))}}
* The n- region at the drain (23), length modulation (47), and the current's quadratic (28).
Btotal total 0 V=rst()+rc+1/max(gn()-gn1*veff(),1e-3*gn())
.func rt() {{max(v(total),0)}}
Blost lost 0 V=root(1/clm_um2_v,1/clm_um_v,min(max(v(vsat),0)-vd(),0))/leff
Bqa qa 0 V=-(theta_per_v*rst()+rt()*(hh()+rst()-aa()*rt()))
Bqb qb 0 V=1+max(v(slow),0)+u()*rt()+(hh()+rst()-2*aa()*rt())*veff()
Bid d s I=(v(d,s)>=0 ? 1 : -1)*w*1e6*gain/max(1-v(lost),0.2)
+ *root(v(qa),max(v(qb),1e-3),-(u()-aa()*veff())*veff())
Rleak d s 1e13
.ends {name}
"""
RESISTANCE = """\
.subckt {name} d g s b w=1u l={length:g}u
{parameters}
Bover over 0 V=pol*(v(g,s)-v(d,s)/2)-vth
* The drive is mu_eff (Vgs - Vth), scaled to volts.
Bdrive drive 0 V=pwl(v(over),{table})
.func x() {{max(v(drive),1e-6)}}
.func rsd() {{r0+r1/(x()+a)}}
.func delta_l() {{d0+d1/(x()+b)}}
Bid d s I=w*1e6*v(d,s)/(rsd()+(l*1e6-delta_l())/(gain*x()))
.ends {name}
"""


def _fill(template: str, name: str, about: Sequence[str], values: dict, **fields: object) -> str:
    if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        raise ValueError(f"{name!r} cannot name a subcircuit: use letters, digits and _")
    # JSON escapes line breaks, and the word in front keeps "*#", which ngspice runs, off the line.
    header = "".join(f"* - {json.dumps(line, ensure_ascii=True)[1:-1]}\n" for line in about)
    parameters = "\n".join(f".param {key}={value:.8g}" for key, value in values.items())
    return header + template.format(name=name, parameters=parameters, **fields)


def compact_model(
    model: CompactModel,
    about: Sequence[str] = (),
    *,
    name: str = "mosfetlab_fit",
    width_um: float = 1.0,
    length_um: float = 2.0,
) -> str:
    """The compact LDD model. `w` and `l` are in metres, and default to the sizes given.

    The lines of `about` become comments, whatever they hold.
    """
    values = {k: v for k, v in vars(model).items() if k not in ("polarity", "threshold")}
    constants = {"pol": sign_of(model.polarity), "phi": INVERSION_POTENTIAL, "corner": CORNER}
    about = [*about, "DC model of strong inversion: no capacitance, subthreshold current or noise."]
    values |= vars(model.threshold) | {"depletion_v": model.threshold.depletion_v} | constants
    return _fill(COMPACT, name, about, values, width=width_um, length=length_um)


def series_resistance(
    fit: LawFit,
    lines: Lines,
    vth: float,
    about: Sequence[str] = (),
    *,
    polarity: Polarity = "n",
    name: str = "mosfetlab_rsd",
    length_um: float = 2.0,
) -> str:
    """Equation (1) of Hwang, Kuo and Woo with Rsd(Vgs) and dL(Vgs), from lines in ohm um.

    `vth` is signed as measured. It is a model of the linear region only.
    """
    points = np.c_[np.r_[0, lines.overdrive], np.r_[0, lines.drive]]
    about = [
        *about,
        f"Assumed: {fit.constraint.value}.",
        f"Fitted from {lines.overdrive[0]:.2f} to {lines.overdrive[-1]:.2f} V above threshold.",
        "DC model of the linear region at zero body bias.",
    ]
    values = vars(fit.law) | {"pol": sign_of(polarity), "vth": sign_of(polarity) * vth}
    table = "\n+ " + ",\n+ ".join(f"{x:.8g},{y:.8g}" for x, y in points)
    return _fill(RESISTANCE, name, about, values, table=table, length=length_um)
