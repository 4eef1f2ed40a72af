package files

// Columns are the log's columns or signals that a fit read as the states and the
// inputs. A list is nil if they have the system's own names.
type Columns struct {
	StateColumns []string `json:"state_columns,omitempty"`
	InputColumns []string `json:"input_columns,omitempty"`
}

// StateSources returns the name of the column or signal that gives each of the states.
func (c Columns) StateSources(states []string) []string { return columnsOr(c.StateColumns, states) }

// InputSources is StateSources for the inputs.
func (c Columns) InputSources(inputs []string) []string { return columnsOr(c.InputColumns, inputs) }

func columnsOr(columns, names []string) []string {
	if columns == nil {
		return names
	}
	return columns
}

var columnKeys = []string{"state_columns", "input_columns"}

func parseColumns(o object, states, inputs int) (c Columns, err error) {
	names := func(key string, count int) ([]string, error) {
		if o[key] == nil {
			return nil, nil
		}
		return readNames(o, key, "", count, map[string]bool{})
	}
	if c.StateColumns, err = names("state_columns", states); err != nil {
		return c, err
	}
	c.InputColumns, err = names("input_columns", inputs)
	return c, err
}
