title: gr-cubesplit
version: 0.2.0
brief: Channel-state feedback with the cube-split quantizer
tags:
  - sdr
  - mimo
  - beamforming
  - csi
  - ofdm
author:
  - The gr-cubesplit contributors
copyright_owner:
  - The gr-cubesplit contributors
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
description: |-
  Compresses multi-antenna channel estimates into short, self-describing reports and turns them
  back into beamforming vectors. Has channel prediction, an 802.11a/g modem, a whole multi-user
  beamforming link, a Python codec that works without GNU Radio, and a command line for captures.
