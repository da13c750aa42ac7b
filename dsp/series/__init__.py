"""Beat series made fit for analysis: screening, resampling and detrending."""
