package export

import (
	"encoding/csv"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/store"
)

func TestCSVCellsNeverRunAsFormulas(t *testing.T) {
	for given, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", "  =1": "'  =1", "\t=1": "'\t=1", "\r=1": "'\n=1", "＝1": "'＝1", "a=\"b\",\nc": "a=\"b\",\nc", "": "",
	} {
		var out strings.Builder
		m := store.Message{Key: store.Key{Source: given, App: given, UID: given, MsgID: given}, Title: given, Body: given, URL: given}
		require.NoError(t, CSV(&out, func(yield func(store.Message, error) bool) { yield(m, nil) }))
		rows, err := csv.NewReader(strings.NewReader(out.String())).ReadAll()
		require.NoError(t, err)
		require.Equal(t, []string{want, want, want, want, want, want, want}, rows[1][1:8])
	}
}

func TestAFailedReadFailsTheExport(t *testing.T) {
	failure := errors.New("cannot read")
	for _, write := range []func(io.Writer, Messages) error{CSV, JSONL} {
		require.ErrorIs(t, write(io.Discard, func(yield func(store.Message, error) bool) { yield(store.Message{}, failure) }), failure)
	}
}
