package frame

import (
	"bytes"
	"testing"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/pushpipe/pushpipe/engine/config"
)

const usualFrame = `{"msgid":"9f2c4e6a8b0d1f3e5a7c9b1d3f5e7a90","appname":"mail","uid":"user1","priority":3,` +
	`"title":"backup finished 磁盘 full","body":"nightly report from server queue 订单 approved after review with ` +
	`invoice waiting during deploy 完成 slow #123456"}`

func BenchmarkRead(b *testing.B) {
	reader := NewReader(config.Source{})
	for b.Loop() {
		for _, rejection := range reader.Read(usualFrame, Envelope{}) {
			if rejection != nil {
				b.Fatal(rejection)
			}
		}
	}
}

// BenchmarkMembers checks an object and finds its members, with our validator and with a library's.
func BenchmarkMembers(b *testing.B) {
	b.Run("ours", func(b *testing.B) {
		for b.Loop() {
			if !utf8.ValidString(usualFrame) || !eachMember(usualFrame, func(string, string) bool { return true }) {
				b.Fatal("invalid")
			}
		}
	})
	b.Run("jsontext", func(b *testing.B) {
		var decoder jsontext.Decoder
		frame := []byte(usualFrame)
		var input bytes.Buffer // the decoder reads one in place
		for b.Loop() {
			input = *bytes.NewBuffer(frame)
			decoder.Reset(&input, jsontext.AllowDuplicateNames(true))
			_, err := decoder.ReadToken()
			for err == nil && decoder.PeekKind() != '}' {
				_, err = decoder.ReadValue()
			}
			if err != nil {
				b.Fatal(err)
			}
		}
	})
}
