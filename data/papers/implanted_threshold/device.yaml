# The notebook's parameters for the paper's device. Claims are judged only at these values.
oxide_nm: 48
substrate_cm3: 1.88e+15
dose_cm2: 3.2e+11
implant_depth_um: 0.078
junction_um: 0.3
vfb: -1.042
width_um: 100
ni_cm3: 1.45e+10
