# Table 2 of Son, Kim and Kwack (1985). The lengths add two overlaps of 0.7 rj to the printed
# channel lengths, and the gate offset gives the printed flat-band voltage at the mean implanted
# doping. The mobility is the printed low-field value, with no dependence on the gate's field.
short:
  lengths_um: [2.42]
  sweeps: &family [{vgs: [2, 3, 4, 5], vds: {from: 0, to: 5, step: 0.25}}]
  device: &device
    width_um: 100
    oxide_nm: 71
    gate_offset: -0.691
    mobility: 850
    velocity_saturation: true
    depth_um: 6
    silicon: {ni_300k_cm3: 1.45e10}
    channel: {background_cm3: 1.9e15, layers: [[2.2e11, 0.2, 0.2]]}
    junctions: [{shape: gaussian, doping_cm3: 1e20, depth_um: 0.3, overlap_um: 0.21}]
long:
  lengths_um: [99.28]
  sweeps: *family
  device:
    <<: *device
    width_um: 98.06
    oxide_nm: 87
    depth_um: 8
    channel: {background_cm3: 9.2e14, layers: [[2.3e11, 0.2, 0.2]]}
    junctions: [{shape: gaussian, doping_cm3: 1e20, depth_um: 0.8, overlap_um: 0.56}]
