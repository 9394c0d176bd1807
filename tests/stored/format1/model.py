def tie(fy, P, k):
    return {"usage": k * P / sum(fy)}
