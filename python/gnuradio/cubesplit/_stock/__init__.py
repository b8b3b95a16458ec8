"""What wraps GNU Radio's own `ofdm_tx` and `ofdm_rx`."""
