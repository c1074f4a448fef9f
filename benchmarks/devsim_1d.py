"""A pMOS's threshold by the same definition as ours, solved in DEVSIM on a given mesh."""

import numpy as np
from scipy.optimize import newton

from mosfetlab.models.channel_profile import ImplantedChannel
from mosfetlab.reference._devsim import load, quiet
from mosfetlab.silicon import Q

DEVICE = {"device": "mos"}
REGION = DEVICE | {"region": "silicon"}


def _build(channel: ImplantedChannel, depth_um: np.ndarray) -> None:
    ds, mesh, silicon = load(), {"mesh": "line"}, channel.silicon
    ds.reset_devsim()
    ds.create_1d_mesh(**mesh)
    for index, position in enumerate(1e-4 * depth_um):
        ds.add_1d_mesh_line(**mesh, pos=position, ps=1.0, tag=str(index))
    ds.add_1d_contact(**mesh, name="gate", tag="0", material="metal")
    ds.add_1d_contact(**mesh, name="back", tag=str(index), material="metal")
    ds.add_1d_region(**mesh, material="Si", region="silicon", tag1="0", tag2=str(index))
    ds.finalize_mesh(**mesh)
    ds.create_device(**mesh, **DEVICE)
    vt, ni, cox = silicon.thermal_voltage, silicon.ni_cm3, silicon.cox(channel.oxide_nm)
    doping = channel.doping(depth_um)
    for name, values in {"doping": doping, "psi": vt * np.arcsinh(doping / (2 * ni))}.items():
        ds.node_solution(**REGION, name=name)
        ds.set_node_values(**REGION, name=name, values=values.tolist())
    ds.edge_from_node_model(**REGION, node_model="psi")
    nodes = {
        "p": f"{ni} * exp(-psi / {vt})",
        "n": f"{ni} * exp((psi - vbs) / {vt})",
        "charge": f"{Q} * (n - p - doping)",
        "charge:psi": f"{Q / vt} * (n + p)",
    }
    for name, equation in nodes.items():
        ds.node_model(**REGION, name=name, equation=equation)
    for name, drop in {
        "flux": "(psi@n0 - psi@n1)",
        "flux:psi@n0": "1",
        "flux:psi@n1": "-1",
    }.items():
        ds.edge_model(**REGION, name=name, equation=f"{drop} * {silicon.eps} * EdgeInverseLength")
    terms = {"name": "poisson", "edge_model": "flux"}
    ds.equation(
        **REGION, **terms, variable_name="psi", node_model="charge", variable_update="log_damp"
    )
    gate, oxide = DEVICE | {"contact": "gate"}, f"{cox} / NodeVolume"
    drop = f"(psi - vgs + ({channel.gate_offset}))"
    ds.contact_node_model(**gate, name="top", equation=f"charge + {oxide} * {drop}")
    ds.contact_node_model(**gate, name="top:psi", equation=f"charge:psi + {oxide}")
    ds.contact_equation(**gate, **terms, node_model="top")


def thresholds(channel: ImplantedChannel, depth_um: np.ndarray, biases: np.ndarray) -> np.ndarray:
    ds, cox = load(), channel.silicon.cox(channel.oxide_nm)

    def overdrive(vgs: float) -> float:
        ds.set_parameter(name="vgs", value=float(vgs))
        ds.solve(type="dc", absolute_error=1e-6, relative_error=1e30, maximum_iterations=500)
        holes = ds.get_node_model_values(**REGION, name="p")
        return float(Q * np.trapezoid(holes, 1e-4 * depth_um) / cox)

    found, vgs, last = [], -1.7, 0.0
    with quiet():
        _build(channel, depth_um)
        for vbs in biases:
            # Each bias starts from the last solution, with the neutral body moved along.
            psi = np.array(ds.get_node_model_values(**REGION, name="psi"))
            moved = psi + (vbs - last) * np.clip((psi - psi[0]) / (psi[-1] - psi[0] + 1e-9), 0, 1)
            ds.set_node_values(**REGION, name="psi", values=moved.tolist())
            ds.set_parameter(name="vbs", value=float(vbs))
            vgs, last = newton(lambda v: overdrive(v) - 0.5, vgs, x1=vgs - 0.1, tol=1e-3), vbs
            low, high = overdrive(vgs - 1e-3), overdrive(vgs + 1e-3)
            found.append(vgs - (low + high) / 2 * 2e-3 / (high - low))
    return np.array(found)
