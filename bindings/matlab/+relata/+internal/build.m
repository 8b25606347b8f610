function made = build(template, varargin)
    % The query or the filter that a piece of the text language makes of some operands.
    spelt = relata.internal.call({'build', template, varargin});
    if strcmp(spelt.relata_term, 'query')
        made = relata.Expr(spelt, relata.internal.owner(varargin));
    else
        made = relata.Term(spelt, relata.internal.owner(varargin));
    end
end
