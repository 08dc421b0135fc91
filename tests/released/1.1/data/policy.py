def brake(seen):
    seen.memory["days"] = seen.memory.get("days", 0) + 1
    weekly_rate = seen.cases[-7:].sum(axis=0) / seen.residents
    return {"brake": (weekly_rate > 0.02) & (seen.memory["days"] < 50)}
