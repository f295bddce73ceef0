"""Makes practice songs whose four stems are known. Sound here is (channels, samples) float32."""
