# The notebook's parameters for the paper's device. Claims are judged only at these values.
oxide_nm: 25
width_um: 55
n_minus_cm3: 2.5e+17
spacer_um: 0.45
mobility_cm2_vs: 570
contact_resistance: 13
vfb: -0.8
ni_cm3: 1.45e+10
