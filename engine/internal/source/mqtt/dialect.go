package mqtt

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"slices"
	"time"

	v5 "github.com/eclipse/paho.golang/packets"
	v3 "github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
)

// Paho's clients hold a packet of any size in memory, and each speaks one version.
// So the loop is ours, and only the packets are theirs.

// greeting is what a CONNECT says.
type greeting struct {
	clientID, user, password string
	keepAlive                uint16 // seconds
	persistent               bool
}

// incoming is the packets that we heed, in either version.
type incoming struct {
	kind      byte
	code      byte // of a CONNACK, SUBACK or DISCONNECT, as version 5 has it
	present   bool // the session is
	keepAlive time.Duration

	topic, payload string
	id             uint16 // 0 for QoS 0
	retained       bool
	cut            bool // it is larger than a frame may be, and payload is its start
}

// dialect is a version of the protocol.
type dialect interface {
	connect(greeting) []byte
	subscribe(filter string) []byte
	decode(packet []byte) (incoming, error)
	// flagsAllRetained is false if only the copy that answers a SUBSCRIBE says that it is retained.
	flagsAllRetained() bool
}

// The codes of version 5 that we tell apart.
const (
	firstFailure = 0x80
	badVersion   = 0x84
	badLogin     = 0x86
	notAllowed   = 0x87
	unavailable  = 0x88
	takenOver    = 0x8e
)

// These are the same in both versions.
var pingRequest = []byte{v5.PINGREQ << 4, 0}

func puback(id uint16) []byte { return binary.BigEndian.AppendUint16([]byte{v5.PUBACK << 4, 2}, id) }

type version5 struct{}

func (version5) flagsAllRetained() bool { return true }

func (version5) connect(g greeting) []byte {
	// The broker drops the session of a desktop that is gone for good.
	const abandonedAfter = 90 * 24 * 60 * 60
	packet := v5.Connect{
		ProtocolName: "MQTT", ProtocolVersion: 5, ClientID: g.clientID, KeepAlive: g.keepAlive, CleanStart: !g.persistent,
		UsernameFlag: g.user != "", Username: g.user, PasswordFlag: g.password != "", Password: []byte(g.password),
		Properties: &v5.Properties{ReceiveMaximum: new(uint16(math.MaxUint16))},
	}
	if g.persistent {
		packet.Properties.SessionExpiryInterval = new(uint32(abandonedAfter))
	}
	var encoded bytes.Buffer
	_, _ = packet.WriteTo(&encoded) // into memory
	return encoded.Bytes()
}

func (version5) subscribe(filter string) []byte {
	options := v5.SubOptions{Topic: filter, QoS: 1, RetainAsPublished: true}
	packet := v5.Subscribe{PacketID: 1, Subscriptions: []v5.SubOptions{options}, Properties: &v5.Properties{}}
	var encoded bytes.Buffer
	_, _ = packet.WriteTo(&encoded)
	return encoded.Bytes()
}

func (version5) decode(packet []byte) (incoming, error) {
	if len(packet) == 4 && packet[0] == v5.CONNACK<<4 { // a broker of 3.1.1 has answered
		return incoming{kind: v5.CONNACK, code: badVersion}, nil
	}
	read, err := v5.ReadPacket(bytes.NewReader(packet))
	if err != nil {
		return incoming{}, err
	}
	in := incoming{kind: read.Type}
	switch p := read.Content.(type) {
	case *v5.Connack:
		in.code, in.present = p.ReasonCode, p.SessionPresent
		if p.Properties.ServerKeepAlive != nil {
			in.keepAlive = time.Duration(*p.Properties.ServerKeepAlive) * time.Second
		}
	case *v5.Suback:
		in.code = slices.Max(append(p.Reasons, 0))
	case *v5.Disconnect:
		in.code = p.ReasonCode
	case *v5.Publish:
		in.topic, in.payload, in.id, in.retained = p.Topic, string(p.Payload), p.PacketID, packet[0]&1 == 1
	}
	return in, nil
}

type version3 struct{}

func (version3) flagsAllRetained() bool { return false }

func (version3) connect(g greeting) []byte {
	packet := v3.NewControlPacket(v3.Connect).(*v3.ConnectPacket)
	packet.ProtocolName, packet.ProtocolVersion = "MQTT", 4
	packet.ClientIdentifier, packet.Keepalive, packet.CleanSession = g.clientID, g.keepAlive, !g.persistent
	packet.UsernameFlag, packet.Username = g.user+g.password != "", g.user // a password needs one
	packet.PasswordFlag, packet.Password = g.password != "", []byte(g.password)
	var encoded bytes.Buffer
	_ = packet.Write(&encoded)
	return encoded.Bytes()
}

func (version3) subscribe(filter string) []byte {
	packet := v3.NewControlPacket(v3.Subscribe).(*v3.SubscribePacket)
	packet.MessageID, packet.Topics, packet.Qoss = 1, []string{filter}, []byte{1}
	var encoded bytes.Buffer
	_ = packet.Write(&encoded)
	return encoded.Bytes()
}

func (version3) decode(packet []byte) (incoming, error) {
	read, err := v3.ReadPacket(bytes.NewReader(packet))
	in := incoming{kind: packet[0] >> 4}
	if err != nil {
		return in, err
	}
	switch p := read.(type) {
	case *v3.ConnackPacket:
		codes := []byte{0, badVersion, firstFailure, unavailable, badLogin, notAllowed, firstFailure}
		in.code, in.present = codes[min(int(p.ReturnCode), len(codes)-1)], p.SessionPresent
	case *v3.SubackPacket:
		in.code = slices.Max(append(p.ReturnCodes, 0))
	case *v3.PublishPacket:
		in.topic, in.payload, in.id, in.retained = p.TopicName, string(p.Payload), p.MessageID, p.Retain
	}
	return in, nil
}

// readPacket holds only the start of one that is too large, which is enough to acknowledge it.
func readPacket(stream *bufio.Reader, d dialect) (incoming, error) {
	const roomForHead, longest = 128 << 10, 1<<28 - 1
	first, err := stream.ReadByte()
	if err != nil {
		return incoming{}, err
	}
	length, err := binary.ReadUvarint(stream) // MQTT's own form of a length
	if err != nil || length > longest {
		return incoming{}, cmp.Or(err, error(errNotMQTT))
	}
	kept := length
	if length > frame.MaxFrame+roomForHead {
		kept = roomForHead
	}
	packet := binary.AppendUvarint(append(make([]byte, 0, kept+5), first), kept)
	packet = packet[:len(packet)+int(kept)]
	if _, err := io.ReadFull(stream, packet[len(packet)-int(kept):]); err != nil {
		return incoming{}, err
	}
	if _, err := stream.Discard(int(length - kept)); err != nil {
		return incoming{}, err
	}
	in, err := d.decode(packet)
	if err != nil {
		return in, errNotMQTT
	}
	in.cut = kept < length || len(in.payload) > frame.MaxFrame
	return in, nil
}
