format: 1
name: Demo wafer (simulated)
origin: simulated
note: >-
  DEVSIM simulations of the LDD process of Huang and Wu (1987), with seeded noise. A tilt in
  threshold, one outlying die and one dead device were put in on purpose. The gate also
  controls the n- overlaps, so the electrical ΔL lies below the metallurgical one.
truth:
  metallurgical_delta_l_um: 1.32
  gate_edge_delta_l_um: 0.92
  doping_at_150_nm_cm3: 4.6e16
  doping_at_400_nm_cm3: 1.4e16
oxide_nm: 25
polarity: n
width_um: 55
