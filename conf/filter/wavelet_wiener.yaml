# @package filter.wavelet_wiener
# Remove broadband noise by Wiener weights on a stationary wavelet transform (Smisek et al. 2017).
_target_: ecgpipe.stages.filter.wavelet_wiener.WaveletWiener
lowest_hz: 10
threshold: 3
noise_window_s: 1
