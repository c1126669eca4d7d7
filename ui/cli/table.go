package cli

import (
	"bufio"
	"os"
	"strings"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"

	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// The first rows set the widths, so that a table of any length streams.
const measuredRows = 200

// table prints aligned columns. Unlike text/tabwriter it knows that a Chinese
// character is two cells wide.
type table struct {
	out     *bufio.Writer
	widths  []int
	waiting [][]string
	rows    int
	err     error
}

func newTable(header ...string) *table {
	t := &table{out: bufio.NewWriter(os.Stdout), widths: make([]int, len(header))}
	t.add(header...)
	return t
}

func (t *table) add(cells ...string) {
	t.rows++
	for i := range cells {
		cells[i] = text.Line(cells[i])
		if t.rows <= measuredRows {
			t.widths[i] = max(t.widths[i], runewidth.StringWidth(cells[i]))
		}
	}
	t.waiting = append(t.waiting, cells)
	if t.rows >= measuredRows {
		t.print()
	}
}

func (t *table) print() {
	for _, cells := range t.waiting {
		for i := range cells {
			cells[i] = runewidth.FillRight(cells[i], t.widths[i])
		}
		_, t.err = t.out.WriteString(strings.TrimRight(strings.Join(cells, "  "), " ") + "\n")
	}
	t.waiting = t.waiting[:0]
}

// flush prints the rest, and nothing if there is only the header.
func (t *table) flush() error {
	if t.rows > 1 {
		t.print()
	}
	return t.out.Flush()
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }
