package widgets

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
)

// Table lays out rows of equal length, with a hairline under each. The widest
// columns wrap if there is no room for all.
func Table(rows [][]*Rich) *fyne.Container {
	t := &table{rows: rows, natural: make([]float32, len(rows[0]))}
	var objects []fyne.CanvasObject
	for _, row := range rows {
		for column, cell := range row {
			t.natural[column] = max(t.natural[column], cell.NaturalWidth()+1)
			objects = append(objects, cell)
		}
		rule := Rule()
		t.rules, objects = append(t.rules, rule), append(objects, rule)
	}
	return container.New(t, objects...)
}

type table struct {
	rows    [][]*Rich
	rules   []*Shape
	natural []float32 // the width of each column
}

// widest is the width to which columns must be cut to fit the room.
func (t *table) widest(room float32) float32 {
	const least = 24
	room -= GapLarge * float32(len(t.natural)-1)
	for i, width := range slices.Sorted(slices.Values(t.natural)) {
		if share := room / float32(len(t.natural)-i); width > share {
			return max(share, least)
		}
		room -= width
	}
	return unbounded
}

func rowHeight(row []*Rich) (height float32) {
	for _, cell := range row {
		height = max(height, cell.MinSize().Height)
	}
	return height + 2*GapSmall
}

func (t *table) MinSize([]fyne.CanvasObject) (size fyne.Size) {
	for _, row := range t.rows {
		size.Height += rowHeight(row) + 1
	}
	return size
}

func (t *table) Layout(_ []fyne.CanvasObject, size fyne.Size) {
	widest := t.widest(size.Width)
	var y float32
	for i, row := range t.rows {
		var x float32
		for column, cell := range row {
			width := min(t.natural[column], widest)
			SetBounds(cell, x, y+GapSmall, width, cell.Size().Height)
			cell.Resize(fyne.NewSize(width, cell.MinSize().Height))
			x += width + GapLarge
		}
		y += rowHeight(row)
		SetBounds(t.rules[i], 0, y, x-GapLarge, 1)
		y++
	}
}
