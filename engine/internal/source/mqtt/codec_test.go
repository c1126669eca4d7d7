package mqtt

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
)

func TestAPacketThatIsTooLargeIsSkippedAndCanBeAcknowledged(t *testing.T) {
	const publishQoS1 = 0x32
	body := append([]byte("\x00\x01t\x00\x07"), make([]byte, 2*frame.MaxFrame)...)
	packets := slices.Concat(binary.AppendUvarint([]byte{publishQoS1}, uint64(len(body))), body, []byte("\x30\x07\x00\x01tnext"))
	stream := bufio.NewReader(bytes.NewReader(packets))
	large, err := readPacket(stream, version3{})
	require.NoError(t, err)
	require.True(t, large.cut)
	require.EqualValues(t, 7, large.id)
	require.Less(t, len(large.payload), frame.MaxMessage)
	next, err := readPacket(stream, version3{})
	require.NoError(t, err)
	require.Equal(t, "next", next.payload)
}

func FuzzPackets(f *testing.F) {
	f.Add([]byte("\x20\x03\x01\x00\x00\x90\x04\x00\x01\x00\x01\x33\x08\x00\x01t\x00\x07\x00hi\xe0\x01\x8e"))
	f.Add([]byte("\x20\x02\x00\x05\x30\x04\x00\x01tx\xd0\x00"))
	f.Fuzz(func(t *testing.T, packets []byte) {
		for _, d := range []codec{version5{}, version3{}} {
			stream := bufio.NewReader(bytes.NewReader(packets))
			for {
				in, err := readPacket(stream, d)
				if err != nil {
					break
				}
				require.LessOrEqual(t, len(in.payload), len(packets))
			}
		}
	})
}
