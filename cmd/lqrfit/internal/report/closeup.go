package report

// closeRows is few enough for each to be seen.
const closeRows = 200

// closeUp magnifies a part of a time series that is too long for single rows to show.
func (t timeline) closeUp() *section {
	if !t.ordered || t.Log.peaks.Seen() <= 3*closeRows {
		return nil
	}
	s := &section{Title: "The log close up"}
	s.note("These are consecutive rows, from a part of the log in which the input moves much.")
	for input := range first(s, t.System.Inputs, "inputs") {
		t.rows = liveliest(t.Log.consecutive(), input)
		if t.rows.count <= t.Expert.Delay+1 {
			return nil
		}
		c, _ := t.chart(input)
		s.drawWide(c)
	}
	return s
}

// liveliest cuts the list into windows of consecutive rows, and returns the one in
// which the input strays most from its mean.
func liveliest(list rows, input int) (best rows) {
	most := -1.0
	for from := 0; from < list.count; {
		start, values := list.at(from), make([]float64, 0, closeRows)
		for len(values) < closeRows {
			r, ok := list.later(from, len(values))
			if !ok || r.run != start.run {
				break
			}
			values = append(values, r.u[input])
		}
		if size := spread(values); size > most {
			offset := from
			most, best = size, rows{len(values), func(i int) row { return list.at(offset + i) }}
		}
		from += len(values)
	}
	return best
}
