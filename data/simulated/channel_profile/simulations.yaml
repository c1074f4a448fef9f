# Wu and Wu (1997), Tables I and II. Each Gaussian's centre is its range less the oxide.
# The paper does not give its source and drain: we assume a box, which leaves channels of
# 0.45 and 5 um. The hole mobility is assumed too.
actual: &fig5
  mesh_density: 1.5
  lengths_um: [0.77, 5.32]
  sweeps: [{vgs: {from: -1.5, to: 0.5, step: 0.1}, vds: -5}]
  device: &pmos
    polarity: p
    oxide_nm: 14
    depth_um: 4
    mobility: 200
    silicon: {ni_300k_cm3: 1.45e10}
    junctions: [{shape: abrupt, doping_cm3: 1e20, depth_um: 0.2, overlap_um: 0.16}]
    channel: {background_cm3: 3e14, gaussians: [[-0.8e12, 0.04, 0.016], [4e12, 0.45, 0.236]]}
extraction_1:
  <<: *fig5
  device:
    <<: *pmos
    channel:
      background_cm3: 3e14
      gaussians: &first [[-0.976e12, 0.058, 0.0131], [7.403e12, 0.715, 0.581]]
extraction_2:
  <<: *fig5
  device:
    <<: *pmos
    channel: {background_cm3: 3e14, gaussians: [[-0.844e12, 0.0397, 0.016], [4e12, 0.439, 0.236]]}

# Fig. 6's loop, from Extraction 1 towards the thresholds and currents of Table I's device.
feedback:
  lengths_um: [0.77]
  mesh_density: 0.6
  sweeps: [{vgs: [-1, -0.8, -0.6, -0.4, -0.2, 0], vds: [-2.5, -5]}]
  device: *pmos
  feedback: {start: *first, vbs: [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5]}

# Fig. 7's device: oxide, doses, ranges, lengths and 0.33 um of overlap are printed. The
# straggles, the background and the source and drain are assumed.
fabricated:
  lengths_um: [0.6, 25]
  sweeps: [{vgs: {from: -2.4, to: 1, step: 0.2}, vds: [-0.05, -2.5, -5], vbs: [0, 5]}]
  device:
    <<: *pmos
    oxide_nm: 19.8
    depth_um: 8
    spacer_um: 0.25
    channel: {background_cm3: 3e14, gaussians: [[-1.1e12, 0.05, 0.0752], [5.5e12, 0.25, 0.2102]]}
    junctions:
      - {shape: gaussian, doping_cm3: 2e18, depth_um: 0.2, overlap_um: 0.165}
      - {shape: gaussian, doping_cm3: 1e20, depth_um: 0.3, overlap_um: -0.01}
