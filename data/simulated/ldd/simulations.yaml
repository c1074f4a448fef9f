# The process of Huang and Wu (1987): oxide, width, both boron doses, both junction depths, and the
# n- doping and lengths are printed. Assumed: the substrate, the annealed shapes of the implants,
# and a gate trim that makes the metallurgical channel the printed 1.32 um short.
ldd: &array
  mesh_density: 0.8
  lengths_um: [2, 2.5, 4, 6, 8, 10, 12]
  sweeps:
    - &transfer {vgs: {from: -0.2, to: 5, step: 0.1}, vds: 0.05}
    - {<<: *transfer, vbs: [-0.5, -1, -2, -4]}
    - {vgs: {from: -0.2, to: 5, step: 0.2}, vds: 5}
    - {vgs: [2, 3, 4, 5], vds: &drain {from: 0, to: 5, step: 0.25}, vbs: [0, -2]}
  device: &ldd
    oxide_nm: 25
    width_um: 55
    gate_trim_um: 0.92
    spacer_um: 0.6
    depth_um: 6
    channel:
      background_cm3: 7e14
      gaussians: [[7.5e11, 0.06, 0.12], [4e11, 0.12, 0.4]]
    junctions:
      - {shape: abrupt, doping_cm3: 2.5e17, depth_um: 0.25, overlap_um: 0.2}
      - {shape: gaussian, doping_cm3: 1e20, depth_um: 0.35, overlap_um: -0.45}
    mobility: lombardi
    velocity_saturation: true
ldd_250k:
  <<: *array
  sweeps: [*transfer]
  device: {<<: *ldd, silicon: {temperature_k: 250}}
ldd_350k:
  <<: *array
  sweeps: [*transfer]
  device: {<<: *ldd, silicon: {temperature_k: 350}}

# The same channels with n+ in place of n-, to isolate what the light doping does.
conventional:
  mesh_density: 0.8
  lengths_um: [2.5, 6]
  sweeps: [{vgs: [2, 3, 4, 5], vds: *drain}]
  device:
    <<: *ldd
    junctions: [{shape: abrupt, doping_cm3: 1e20, depth_um: 0.25, overlap_um: 0.2}]
