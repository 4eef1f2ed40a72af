package kernel

// TransposeInto writes the transpose of the rows×cols matrix src to dst, which
// is contiguous and does not overlap it.
func TransposeInto(dst []float64, rows, cols int, src []float64, stride int) {
	if !vectorized || rows < 4 || cols < 4 {
		for i := range rows {
			for j, v := range src[i*stride : i*stride+cols] {
				dst[j*rows+i] = v
			}
		}
		return
	}
	_, _ = dst[rows*cols-1], src[(rows-1)*stride+cols-1] // the assembly checks no bounds
	// The last block of the rows, and of the columns, overlaps the one before.
	for i := 0; i < rows; i += 4 {
		i := min(i, rows-4)
		transpose4(cols/4, &dst[i], rows, &src[i*stride], stride)
		if j := cols - 4; cols%4 != 0 {
			transpose4(1, &dst[j*rows+i], rows, &src[i*stride+j], stride)
		}
	}
}
