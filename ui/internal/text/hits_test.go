package text_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/ui/internal/text"
)

func TestHitsAreFoundInAnyCaseAndScript(t *testing.T) {
	for _, c := range []struct {
		text        string
		words, want []string
	}{
		{"The WiFi password, wifi", []string{"PASSWORD", "wifi"}, []string{"WiFi", "password", "wifi"}},
		{"İİ ſtop Ⱥb", []string{"stop", "ⱥB"}, []string{"ſtop", "Ⱥb"}},
		{"无线网络的密码是95%", []string{"密码", "5%"}, []string{"密码", "5%"}},
		{"password", []string{"sword", "pass", "ss"}, []string{"password"}},
		{"\xff a.b", []string{"", "."}, []string{"."}},
		{"nothing", nil, nil},
	} {
		var got []string
		for _, hit := range text.Hits(c.text, c.words) {
			got = append(got, c.text[hit.Start:hit.End])
		}
		require.Equal(t, c.want, got, c.text)
	}
}
