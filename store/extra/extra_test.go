package extra

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestNoFieldsAndATimeAloneTakeTheFastPath(t *testing.T) {
	require.Zero(t, testing.AllocsPerRun(10, func() { Encode(&Fields{}) }))
	text := Encode(&Fields{SentAt: 7})
	require.JSONEq(t, `{"sent_at":7}`, text)
	require.LessOrEqual(t, testing.AllocsPerRun(10, func() { Encode(&Fields{SentAt: 7}) }), 1.0)
	require.Zero(t, testing.AllocsPerRun(10, func() { Decode(text) }))
}

// "{}" would leave a stray comma in the pipe's line.
func TestAnEmptyListIsNoField(t *testing.T) {
	require.Empty(t, Encode(&Fields{Actions: []Action{}}))
}
