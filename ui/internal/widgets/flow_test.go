package widgets

import (
	"strings"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/test"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/ui/internal/text"
)

func laidOut(t *testing.T, words string, width float32) (*Rich, []string) {
	t.Helper()
	test.NewTempApp(t).Settings().SetTheme(Theme{})
	r := NewRich(Style{}, text.Span{Text: words})
	r.Resize(fyne.NewSize(width, 100))
	var lines []string
	for _, line := range r.wrapped() {
		var pieces []string
		for _, p := range line {
			pieces = append(pieces, p.Text)
		}
		lines = append(lines, strings.Join(pieces, "|"))
	}
	return r, lines
}

func TestRightToLeftLinesReadInTheRightOrder(t *testing.T) {
	for given, want := range map[string]string{
		"השרת db1 נפל בשעה 12": "12| |בשעה| |נפל| |db1| |השרת",
		"from אב 12 גד to us":  "from |גד| |12| |אב| to us",
	} {
		_, lines := laidOut(t, given, 600)
		require.Equal(t, []string{want}, lines)
	}
}

func TestTextWrapsBetweenWordsAndKeepsAKeycapWhole(t *testing.T) {
	_, lines := laidOut(t, "one internationalisation\n1️⃣ 👨‍👩‍👧", 140)
	require.Equal(t, []string{"one ", "internationalisation", "1️⃣| 👨‍👩‍👧"}, lines)
}

func TestADragSelects(t *testing.T) {
	r, _ := laidOut(t, "code\n4821 ok", 300)
	var selected string
	r.OnSelected = func(words string) { selected = words }
	width := Style{}.measure("4821").Width
	r.Dragged(&fyne.DragEvent{PointEvent: fyne.PointEvent{Position: fyne.NewPos(width, 1.5*r.rowHeight())}, Dragged: fyne.NewDelta(width, 0)})
	require.Equal(t, "4821", selected)
}

// The wanted order is that of the Unicode bidirectional algorithm, which toasts follow.
func TestMarksAndBracketsStandOnTheirSideOfRightToLeftWords(t *testing.T) {
	for given, want := range map[string]string{
		"שלום!":            "!|שלום",
		"שלום (עולם)!":     "!|(|עולם|)| |שלום",
		"השרת [db1] נפל.":  ".|נפל| |[|db1|]| |השרת",
		"השרת db1 (main)":  "db1| |(main)| |השרת",
		"שגיאה f(x)!":      "!|f(x)| |שגיאה",
		"to אב (גד) now":   "to |(|גד|)| |אב| now",
		"to אב (12), now!": "to |(|12|)| |אב|, now!",
		"مرحبا، «علي»؟":    "؟|«|علي|»| |،|مرحبا",
	} {
		r, _ := laidOut(t, given, 600)
		var shown []string
		_, objects := r.words()
		for _, object := range objects {
			shown = append(shown, text.Block(object.(*canvas.Text).Text))
		}
		require.Equal(t, want, strings.Join(shown, "|"), given)
	}
}
