format: 1
name: ihp-hv
note: >-
  High-voltage nMOS of the IHP SG13G2 process: W = 10 um, eight lengths from 0.3 to 10 um at
  300 K, and two of them from 233 to 398 K. Measurements published by IHP in the IHP Open PDK
  (github.com/IHP-GmbH/IHP-Open-PDK, commit 5cccb16) under the Apache License 2.0.
  The oxide thickness is toxo of the PDK's PSP model.
oxide_nm: 7.43

download:
  url: https://raw.githubusercontent.com/IHP-GmbH/IHP-Open-PDK/5cccb161f7492697cfa52eb14dc03beb00bdca9e/ihp-sg13g2/libs.doc/meas/MOS/SG13_nmosHVXm1Y3
  folder: ihp-sg13g2/SG13_nmosHVXm1Y3
  sha256:
    SG13_nmosHV~W10u0_L0u33_S556_2~dc_idvd_vbmin~300K.mdm: b9abd9bb655787f4aabcf525d1d108cf483c898dfbd1fe6bb14cb5a88d4e113b
    SG13_nmosHV~W10u0_L0u33_S556_2~dc_idvd~300K.mdm: 3ba7b8ad3c4cc702db30b70c7e934027500522775b636023f3686ad3279accf6
    SG13_nmosHV~W10u0_L0u33_S556_2~dc_idvg~300K.mdm: 239ae8f7542e0b787c63884a379784b3d62a962edc8c14e16b5453f352abe919
    SG13_nmosHV~W10u0_L0u35_S556_3~dc_idvd_vbmin~300K.mdm: 90207ea085ba5f287ede588c599c667f3002ea559a1443829071ae5700591fd7
    SG13_nmosHV~W10u0_L0u35_S556_3~dc_idvd~300K.mdm: 9198b0076d16308fc52151ff696039f0560b798ca6e0f9b22f6d1e84b4439070
    SG13_nmosHV~W10u0_L0u35_S556_3~dc_idvg~300K.mdm: ad7628b6b7bcf3d564beed303af34e561031cd515be72f49a4beb2b02b86c9f7
    SG13_nmosHV~W10u0_L0u3_S556_1~dc_idvd_vbmin~300K.mdm: 469cd13ec6971a3efbb78cf6ff0309d4bc3d6af7220e98ff81bd257d20f54010
    SG13_nmosHV~W10u0_L0u3_S556_1~dc_idvd~300K.mdm: 2e69f8bf8252f124211fab4322f191c0b57479674dcc200cd51af8ce6ee2b53d
    SG13_nmosHV~W10u0_L0u3_S556_1~dc_idvg~300K.mdm: 3bd4203c528a99c79bead33996a99c119f5ae382882cb2197ab8ef0234e3d6df
    SG13_nmosHV~W10u0_L0u5_S556_4~dc_idvd_vbmin~233K.mdm: 20adc4b85de27a62fc6e90cfe9858bc6da4e8457b7989f9cad24e6b003264237
    SG13_nmosHV~W10u0_L0u5_S556_4~dc_idvd_vbmin~300K.mdm: 870c3cf8e562672337463a544459818018c51d3507899d75a1c2d8f4426b696a
    SG13_nmosHV~W10u0_L0u5_S556_4~dc_idvd_vbmin~343K.mdm: f1af21a30f0d658a38e78a0b4e24b864650e45ff8f514b0bb4b34195b585528b
    SG13_nmosHV~W10u0_L0u5_S556_4~dc_idvd_vbmin~398K.mdm: d8fc2341a5622012f24737f2f9c695d5b50bc9d5299e11009f2853143b467c69
    SG13_nmosHV~W10u0_L0u5_S556_4~dc_idvd~233K.mdm: f65a993c843579e2e34397d9042c1fd6d7dd0e98c7682e6afe64768ff4e78a0d
    SG13_nmosHV~W10u0_L0u5_S556_4~dc_idvd~300K.mdm: 5e6a374548b2d7e375c6ec6b24646d073545bb2a1c7bd2297679edb93670328d
    SG13_nmosHV~W10u0_L0u5_S556_4~dc_idvd~343K.mdm: 6c3f9a160248ed171fa78e701a0848e188b7dd813a05216e50a235bccb562527
    SG13_nmosHV~W10u0_L0u5_S556_4~dc_idvd~398K.mdm: 4928ac92b6d2e010efbe4279e559fd6bc020ad19f3fa8d6b0935c8ba55596cb9
    SG13_nmosHV~W10u0_L0u5_S556_4~dc_idvg~233K.mdm: c9de7e04f3bf66036e58cb2b1ebe9bf15dd81d57133dfc1bd1f72cb6e8eeddfa
    SG13_nmosHV~W10u0_L0u5_S556_4~dc_idvg~300K.mdm: f1a74da58d726e3cf4f4fcc7c9b33d55bb57175441031b8bbe7a4638f6086ff4
    SG13_nmosHV~W10u0_L0u5_S556_4~dc_idvg~343K.mdm: 6e895233fbdfe15467d108c9d204577ed488e31d638abb436629c8da7122e96f
    SG13_nmosHV~W10u0_L0u5_S556_4~dc_idvg~398K.mdm: 97e1eae5dc87fb965fbb8f50749b82b12674f6eba8e4b830e7171ac7c3920511
    SG13_nmosHV~W10u0_L10u0_S557_3~dc_idvd_vbmin~233K.mdm: 460bf396be0dae88935e1d05d162d7af980bac7a2212635a622e40d09af17981
    SG13_nmosHV~W10u0_L10u0_S557_3~dc_idvd_vbmin~300K.mdm: aa20af33034d7403ae58f942fadcc59b45eb4e292b090a209b7d7f53d5230cc5
    SG13_nmosHV~W10u0_L10u0_S557_3~dc_idvd_vbmin~343K.mdm: 2b4f7b57f3d63ee6aebd78cb41889ba4fd83a85c45fc3ee590efc9853c0bfadd
    SG13_nmosHV~W10u0_L10u0_S557_3~dc_idvd_vbmin~398K.mdm: 47ed4a240445e96caf82e930d1a4e5eaa41f19b8ffc609914049fc93ba73c3b0
    SG13_nmosHV~W10u0_L10u0_S557_3~dc_idvd~233K.mdm: ea3a78519e3c20c39d2980684c651567b2358113c75c30917468a1fac0e8f67d
    SG13_nmosHV~W10u0_L10u0_S557_3~dc_idvd~300K.mdm: acd0da93d225e70d30348b0255ff090957c3b144d7a2b2ff28c8348dfbd5610b
    SG13_nmosHV~W10u0_L10u0_S557_3~dc_idvd~343K.mdm: 10a41a9119aa9f8fc52cb6f0ee9239040355a20cf849cd7f3edc01dd678b59ec
    SG13_nmosHV~W10u0_L10u0_S557_3~dc_idvd~398K.mdm: 3ed0a0e96e7734a0005bef931ad2f199d16f7c4d4060bceacfb251ffdb5ebb4b
    SG13_nmosHV~W10u0_L10u0_S557_3~dc_idvg~233K.mdm: 56b02e4f3bee562293d07fea84bb3b5d1b3cb9d102c76920dee2de8951a3b3de
    SG13_nmosHV~W10u0_L10u0_S557_3~dc_idvg~300K.mdm: 918dc682944f92fe896006a47708841bfcd96af57a1e6e49377f78087d831202
    SG13_nmosHV~W10u0_L10u0_S557_3~dc_idvg~343K.mdm: 745f4167b3834eca1fe9251e1f1f54bd548a8433f5a0acb07e0b3ba2aa5b4f95
    SG13_nmosHV~W10u0_L10u0_S557_3~dc_idvg~398K.mdm: fa2f9a8ff80dff771c9ab70680145984ddb847027adeff6d0709ca47fa4e3c53
    SG13_nmosHV~W10u0_L1u2_S556_5~dc_idvd_vbmin~300K.mdm: 9d100117e4ce6c8bcf58467a35f904e21969c5292f0b2c67829a984e4157f9d4
    SG13_nmosHV~W10u0_L1u2_S556_5~dc_idvd~300K.mdm: 1467a5b36e1137a9945bc2a6641b62144a296b1cce78e5d05bf345b011efb153
    SG13_nmosHV~W10u0_L1u2_S556_5~dc_idvg~300K.mdm: 744ca24570068e50b6e9e25da75f822ddc4df992a0145786df89e53abb96585a
    SG13_nmosHV~W10u0_L3u0_S557_1~dc_idvd_vbmin~300K.mdm: 7449759de769b5c3c30496b31586f859912d39af17cf7bae8e6236b32ba4425c
    SG13_nmosHV~W10u0_L3u0_S557_1~dc_idvd~300K.mdm: e7b16a75dd2745b2ee7dfa8b9ea1cb7b35887f8b1cc75e3e99474e82680d02b1
    SG13_nmosHV~W10u0_L3u0_S557_1~dc_idvg~300K.mdm: 0ca2a56ac6163f8b635ed52ff732bd0de9cfdd51bf22f94c4787c5f2fa8bab43
    SG13_nmosHV~W10u0_L5u0_S557_2~dc_idvd_vbmin~300K.mdm: 007badb21681e9f67da9c44879a0bca7fce3c3e9a2d5a28702874cb7293f6625
    SG13_nmosHV~W10u0_L5u0_S557_2~dc_idvd~300K.mdm: 440da142a51abe4b9e30311d400d8cdd1b22227844e7547d686dc7c578504a9b
    SG13_nmosHV~W10u0_L5u0_S557_2~dc_idvg~300K.mdm: 164874117d5545ad2986817e9cc77d0644eae7c2451de03aa02d3ae4412401f1
