package outlet

const fionread = 0x4004667f // x/sys does not name it
