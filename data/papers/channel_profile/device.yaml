# The notebook's parameters for the paper's device. Claims are judged only at these values.
oxide_nm: 14
substrate_cm3: 3.0e+14
dose_1_cm2: -0.8e+12
straggle_1_um: 0.04
range_1_um: 0.03
dose_2_cm2: 4.0e+12
straggle_2_um: 0.45
range_2_um: 0.25
ni_cm3: 1.45e+10
