# The notebook's parameters for the paper's device. Claims are judged only at these values.
doping_cm3: 1.0e+18
layer_nm: 20
oxide_nm: 3
width_um: 1
length_um: 10
mobility_cm2_vs: 400
ni_cm3: 1.0e+10
