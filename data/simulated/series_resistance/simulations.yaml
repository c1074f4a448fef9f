# Hwang, Kuo and Woo (1995) give the oxide, the overlaps, the lengths and the constant mobility.
# The dopings, the depths, the mobility law and the whole LDD structure are assumed.
# ni is the value that this project's band gap and densities of states imply.
uniform_300k: &array
  lengths_um: [2, 3, 4, 5]
  sweeps: [{vgs: {from: 0, to: 6.2, step: 0.1}, vds: 0.05}]
  device: &uniform
    oxide_nm: 15
    channel: {background_cm3: 5e16}
    junctions: [{shape: abrupt, doping_cm3: 1e20, depth_um: 0.2, overlap_um: 0.2}]
    mobility: 650
    silicon: {temperature_k: 300, ni_300k_cm3: 6.1e9}
uniform_77k:
  <<: *array
  device: {<<: *uniform, silicon: &cold {temperature_k: 77, ni_300k_cm3: 6.1e9}}

gaussian_300k:
  <<: *array
  device: &gaussian
    <<: *uniform
    junctions: [{shape: gaussian, doping_cm3: 1e20, depth_um: 0.225, overlap_um: 0.18}]
    mobility: lombardi
    freeze_out: true
gaussian_77k:
  <<: *array
  device: {<<: *gaussian, silicon: *cold}

# The same device with one piece of physics taken out.
gaussian_77k_ionised:
  <<: *array
  device: {<<: *gaussian, silicon: *cold, freeze_out: false}
gaussian_77k_constant_mobility:
  <<: *array
  device: {<<: *gaussian, silicon: *cold, mobility: 650}

ldd_300k:
  <<: *array
  device: &ldd
    <<: *gaussian
    spacer_um: 0.2
    junctions:
      - {shape: gaussian, doping_cm3: 4e18, depth_um: 0.225, overlap_um: 0.18}
      - {shape: gaussian, doping_cm3: 1e20, depth_um: 0.25, overlap_um: 0}
ldd_77k:
  <<: *array
  device: {<<: *ldd, silicon: *cold}
