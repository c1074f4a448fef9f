"""Runs inside a peer's own environment: peers.py NAME INPUT.npz OUTPUT.npz."""

import sys

import numpy as np
from timing import best


def dmt(given: dict) -> tuple[float, object]:
    import pandas as pd
    from DMT.core.data_reader import read_mdm

    seconds, table = best(lambda: pd.concat([read_mdm(str(path)) for path in given["paths"]]), 15)
    currents = np.r_[table["ID"].dropna(), table["id"].dropna()]  # the two foundries' spellings
    return seconds, currents.astype(complex).real


def fompy(given: dict) -> tuple[float, object]:
    from fompy.fds import FompyDataset
    from fompy.fom import vth_ext

    def one(current: np.ndarray) -> float:
        curve = np.c_[given["vgs"], current]
        data = FompyDataset(
            dataset=[curve], n_sims=1, drain_bias_label="Low", drain_bias_value=float(given["vds"])
        )
        return float(np.ravel(vth_ext().extraction(data, method="LE")[0])[0])

    return best(lambda: [one(current) for current in given["currents"]], repeats=1)


if __name__ == "__main__":
    name, source, target = sys.argv[1:]
    seconds, answer = {"dmt": dmt, "fompy": fompy}[name](dict(np.load(source)))
    np.savez(target, seconds=seconds, answer=answer)
