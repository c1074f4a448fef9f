# The notebook's parameters for the paper's device. Claims are judged only at these values.
oxide_nm: 15
mobility_cm2_vs: 650
width_um: 1
