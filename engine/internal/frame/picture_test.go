package frame

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
)

const jpegStart = "\xff\xd8\xff\xe0\x00\x10JFIF\x00"

func TestAPictureIsOneMessageWhateverTheEncoding(t *testing.T) {
	for kind, picture := range map[string]string{
		"image/jpeg": jpegStart + "\n" + a,
		"image/png":  "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR",
		"image/gif":  "GIF89a\x01\x00\x01\x00\x00\x00\x00;",
		"image/webp": "RIFF\x1a\x00\x00\x00WEBPVP8L\x0d\x00",
	} {
		for _, encoding := range []string{"", "gbk"} {
			s := config.Source{Name: "door", Encoding: encoding}
			m := one(t, s, picture)
			require.NotNil(t, m.File, kind)
			require.Equal(t, []string{"door", kind}, []string{m.App, m.File.Type})
			require.True(t, json.Valid([]byte(m.Payload)))
			require.Equal(t, picture, string(Picture(m.Payload)))
			require.Equal(t, m.MsgID, one(t, s, gzipped(t, picture)).MsgID, "a replay is a repeat")
			require.NotEqual(t, m.MsgID, one(t, s, picture+"\x00").MsgID)
		}
	}
}

func TestWhatIsNoPictureMessage(t *testing.T) {
	require.Equal(t, []string{ReasonTooLarge}, outcomes(jpegStart+strings.Repeat("\xff", MaxMessage)))
	require.Equal(t, []string{ReasonNotUTF8}, outcomes("RIFF\xff\x00\x00\x00WAVEfmt "))
	const text = "GIF89a is a format"
	require.Equal(t, text, one(t, config.Source{Name: "x", Identify: config.ByContent}, text).Body)
}
