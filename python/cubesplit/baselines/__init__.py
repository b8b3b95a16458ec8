"""The peers that cube-split is compared with, each an encoder and a decoder.

They serve `cubesplit compare` and `cubesplit figures`. They are no stable interface, and their bits
are no format to store or send.
"""
